package dev.trestle.worker;

import java.time.Duration;

/**
 * A durable queue of one type of payload, which is stored as JSON. Delivery is at least once, so
 * make the consumer safe to repeat. Immutable: keep it in a constant.
 *
 * @param <T> the payload's type
 */
public final class Queue<T> {
  private final String name;
  private final Class<T> type;
  private final int retries;
  private final Duration backoff;
  private final Duration timeout;
  private final int concurrency;

  private Queue(
      String name,
      Class<T> type,
      int retries,
      Duration backoff,
      Duration timeout,
      int concurrency) {
    if (retries < 0 || concurrency < 1 || backoff.isNegative() || timeout.toMillis() < 1) {
      throw new IllegalArgumentException(
          "The queue " + name + " has a count or a time that is too small");
    }
    this.name = name;
    this.type = type;
    this.retries = retries;
    this.backoff = backoff;
    this.timeout = timeout;
    this.concurrency = concurrency;
  }

  /** A queue with three retries and no limit on concurrency. */
  public static <T> Queue<T> of(String name, Class<T> type) {
    return new Queue<>(
        name, type, 3, Duration.ofSeconds(2), Duration.ofHours(1), Integer.MAX_VALUE);
  }

  /** Tries a failed job again so often. */
  public Queue<T> retries(int count) {
    return new Queue<>(name, type, count, backoff, timeout, concurrency);
  }

  /** How often a failed job is tried again. */
  public int retries() {
    return retries;
  }

  /** See {@link Worker#backoff}. */
  public Queue<T> backoff(Duration first) {
    return new Queue<>(name, type, retries, first, timeout, concurrency);
  }

  /** The wait before the first retry. */
  public Duration backoff() {
    return backoff;
  }

  /** See {@link Worker#timeout}. */
  public Queue<T> timeout(Duration limit) {
    return new Queue<>(name, type, retries, backoff, limit, concurrency);
  }

  /** How long one try may take. */
  public Duration timeout() {
    return timeout;
  }

  /** Runs at most so many of its jobs at once, on all nodes together. */
  public Queue<T> concurrency(int jobs) {
    return new Queue<>(name, type, retries, backoff, timeout, jobs);
  }

  /** How many of its jobs may run at once. */
  public int concurrency() {
    return concurrency;
  }

  /** The name under which its jobs are stored. */
  public String name() {
    return name;
  }

  /** The payload's type. */
  public Class<T> type() {
    return type;
  }

  /**
   * The work of a queue.
   *
   * @param <T> the payload's type
   */
  @FunctionalInterface
  public interface Handler<T> {
    /** Does one job, or throws to fail this try. It runs in no transaction unless it opens one. */
    void run(T payload, Job job) throws Exception;
  }
}
