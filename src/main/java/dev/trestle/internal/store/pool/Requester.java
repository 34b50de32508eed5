package dev.trestle.internal.store.pool;

/** The request that a thread works for. Other threads call it while that one waits. */
public interface Requester {
  /** Who answers for its cost: an account, or else an address. */
  String payer();

  /** The JSON of its caller's {@code request.jwt.claims}. */
  String claims();

  /** What it asks for. Requests that wait for one locked row have this in common. */
  String target();

  /** Whether it promises to change nothing, as a GET does. */
  boolean isSafe();

  /** Whether its client has hung up. */
  boolean hasLeft();
}
