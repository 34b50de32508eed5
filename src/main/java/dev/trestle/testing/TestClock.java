package dev.trestle.testing;

import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicReference;

/**
 * The application's clock in a test. It follows the real one until it is set, and then stands
 * still.
 */
public final class TestClock extends Clock {
  private final AtomicReference<Optional<Instant>> fixed;
  private final ZoneId zone;

  TestClock() {
    this(new AtomicReference<>(Optional.empty()), ZoneOffset.UTC);
  }

  private TestClock(AtomicReference<Optional<Instant>> fixed, ZoneId zone) {
    this.fixed = fixed;
    this.zone = zone;
  }

  /** Stops it at an instant. The database's own {@code now()} is not moved. */
  public void set(Instant instant) {
    fixed.set(Optional.of(instant));
  }

  /** Stops it this much later. */
  public void advance(Duration duration) {
    set(instant().plus(duration));
  }

  boolean isStopped() {
    return Objects.requireNonNull(fixed.get()).isPresent();
  }

  void release() {
    fixed.set(Optional.empty());
  }

  @Override
  public Instant instant() {
    return Objects.requireNonNull(fixed.get()).orElseGet(Instant::now);
  }

  @Override
  public ZoneId getZone() {
    return zone;
  }

  @Override
  public Clock withZone(ZoneId other) {
    return new TestClock(fixed, other);
  }
}
