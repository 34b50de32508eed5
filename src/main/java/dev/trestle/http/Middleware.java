package dev.trestle.http;

/**
 * Runs around routes: outer ones first before, and last after. It refuses a request by throwing.
 */
@FunctionalInterface
public interface Middleware {
  /** Runs before access is checked and the request is read. */
  void before(Call call) throws Exception;

  /**
   * Runs before the answer is sent, if {@link #before} returned, and also for an error. Returns the
   * answer to send.
   */
  default Reply after(Call call, Reply reply) {
    return reply;
  }
}
