package dev.trestle.worker;

import dev.trestle.service.Services;

/**
 * One run of a worker, with the application's services. Use it on the thread that it was given to.
 */
public interface Job extends Services {
  /** The id of the run. */
  long id();

  /** The work of a worker. */
  @FunctionalInterface
  interface Handler {
    /** Does the work, or throws to fail the run. */
    void run(Job job) throws Exception;
  }

  /** Keeps a value, as JSON, as the run's result. */
  void result(Object value);
}
