package dev.trestle.worker;

import java.time.Duration;

/** A worker while it is declared. It never overlaps itself, on any node. */
public interface Worker {
  /** Runs it by itself. Without a schedule, it runs only when triggered. */
  Worker schedule(Schedule schedule);

  /** Tries a failed run again so often; by default never. */
  Worker retries(int count);

  /**
   * The wait before the first retry, 2 seconds by default. It doubles up to an hour, give or take a
   * fifth.
   */
  Worker backoff(Duration first);

  /**
   * After this long, an hour by default, its SQL is cancelled, its thread is interrupted, and the
   * try has failed.
   */
  Worker timeout(Duration limit);

  /**
   * Pauses its schedule after so many failed runs in a row. One run follows each pause, and a
   * success ends them.
   */
  Worker breaker(int failures, Duration pause);
}
