package dev.trestle.internal.base.threads;

import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;

/** Waits for what other threads and nodes do in a test. */
public final class Waiting {
  private static final Duration PATIENCE = Duration.ofMinutes(1);

  private Waiting() {}

  public static void until(BooleanSupplier done, String complaint) {
    long started = System.nanoTime();
    while (!done.getAsBoolean()) {
      if (System.nanoTime() - started > PATIENCE.toNanos()) {
        throw new AssertionError(complaint + " after a minute");
      }
      LockSupport.parkNanos(Duration.ofMillis(3).toNanos());
    }
  }
}
