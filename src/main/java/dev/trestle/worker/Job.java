package dev.trestle.worker;

import dev.trestle.service.Managed;
import dev.trestle.service.Services;

/** One try of a run, with the application's services. Use it on the thread that it was given to. */
public interface Job extends Services {
  /** The id of the run, which is the same for each try. */
  long id();

  /** Which try this is, counted from 1. */
  int attempt();

  /** Keeps a value, as JSON, as the run's result. */
  void result(Object value);

  /** Adds a job to a queue; see {@link Jobs#enqueue}. */
  default <T> void enqueue(Queue<T> queue, T payload) {
    service(Jobs.class).enqueue(queue, payload, Delivery.NOW);
  }

  /**
   * The work of a worker. If it is also {@link Managed}, it gets that life cycle on the nodes that
   * run it.
   */
  @FunctionalInterface
  interface Handler {
    /** Does the work, or throws to fail this try. It runs in no transaction unless it opens one. */
    void run(Job job) throws Exception;
  }
}
