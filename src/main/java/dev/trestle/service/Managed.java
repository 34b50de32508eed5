package dev.trestle.service;

/**
 * A service with a life cycle. All three methods run on the thread that starts or closes the
 * application. If {@link #init} or {@link #ready} throws, the start fails, and every service whose
 * {@code init} had returned is shut down.
 */
public interface Managed {
  /** Runs after the services that it depends on are initialized, and before any request or job. */
  default void init() throws Exception {}

  /** Runs once the application serves, in the order of {@link #init}. */
  default void ready() throws Exception {}

  /**
   * Runs after requests and jobs have ended, in reverse order. A failure is logged, and stops no
   * other.
   */
  default void shutdown() throws Exception {}
}
