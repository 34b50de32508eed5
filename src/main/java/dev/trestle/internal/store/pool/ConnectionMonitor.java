package dev.trestle.internal.store.pool;

import dev.trestle.internal.base.threads.Threads;
import java.time.Duration;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.BooleanSupplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Tells a database that is frozen or gone from one that is busy, so that requests need not each
 * wait to find out. It looks only after a statement was slow or a connection failed.
 */
final class ConnectionMonitor implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(ConnectionMonitor.class);

  /** A new connection can fail, as for want of DNS, while the open ones work. */
  private static final long SILENCE = Duration.ofSeconds(1).toNanos();

  private final BooleanSupplier answers;
  private final Runnable cutOff;
  private final ScheduledExecutorService timer = Threads.timer("pulse");
  private volatile boolean suspected;
  private volatile boolean heard;
  private volatile boolean down;
  private long lastHeard = System.nanoTime();

  ConnectionMonitor(BooleanSupplier answers, Runnable cutOff) {
    this.answers = answers;
    this.cutOff = cutOff;
    Threads.every(timer, Duration.ofMillis(500), this::take);
  }

  boolean isDown() {
    return down;
  }

  void suspect() {
    suspected = true;
  }

  /** A statement has succeeded. */
  void heard() {
    if (!heard) {
      heard = true;
    }
  }

  @Override
  public void close() {
    timer.shutdownNow();
  }

  private void take() {
    listen();
    if (!suspected && !down) {
      return;
    }
    suspected = false;
    if (answers.getAsBoolean()) {
      if (down) {
        down = false;
        LOG.info("The database is back");
      }
    } else if (listen() < SILENCE) {
      suspected = true;
    } else if (!down && !timer.isShutdown()) {
      down = true;
      LOG.error("The database does not answer. Requests that need it get 503 until it does");
      cutOff.run();
    }
  }

  /** Returns the nanoseconds since a statement was last known to have succeeded. */
  private long listen() {
    if (heard) {
      heard = false;
      lastHeard = System.nanoTime();
    }
    return System.nanoTime() - lastHeard;
  }
}
