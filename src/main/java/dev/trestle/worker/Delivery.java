package dev.trestle.worker;

import java.time.Duration;
import java.util.Optional;

/** When a job is due, and what makes it a duplicate. Immutable. */
public final class Delivery {
  /** At once, with no key. */
  public static final Delivery NOW = new Delivery(Duration.ZERO, Optional.empty());

  private final Duration delay;
  private final Optional<String> key;

  private Delivery(Duration delay, Optional<String> key) {
    this.delay = delay;
    this.key = key;
  }

  /** Not before the delay has passed. */
  public static Delivery after(Duration delay) {
    return new Delivery(delay, Optional.empty());
  }

  /** Drops the job if one with this key is queued or running in the same queue. */
  public Delivery key(String text) {
    return new Delivery(delay, Optional.of(text));
  }

  /** The key, if there is one. */
  public Optional<String> key() {
    return key;
  }

  /** The delay. */
  public Duration delay() {
    return delay;
  }
}
