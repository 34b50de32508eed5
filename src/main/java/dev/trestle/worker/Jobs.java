package dev.trestle.worker;

import com.fasterxml.jackson.databind.JsonNode;
import java.time.Duration;
import java.util.OptionalLong;

/**
 * The service that starts background work. It joins the thread's transaction, so a rollback starts
 * nothing.
 */
public interface Jobs {
  /** Adds a job, and returns the id of its run, or nothing if its key is a duplicate. */
  <T> OptionalLong enqueue(Queue<T> queue, T payload, Delivery delivery);

  /**
   * Asks for a run of a worker, and returns its id, or nothing if the worker is queued or running
   * already.
   *
   * @throws IllegalArgumentException if there is no such worker
   */
  OptionalLong trigger(String worker);

  /**
   * Runs a worker, or joins the run that is under way, and returns its result as JSON.
   *
   * @throws IllegalStateException if the run fails or outlasts the patience, or if the thread is in
   *     a transaction, which would keep the run from starting
   */
  JsonNode runAndWait(String worker, Duration patience);
}
