package dev.trestle.internal.rows.execute;

import dev.trestle.config.Config;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.threads.Threads;
import java.time.Duration;
import java.util.concurrent.Semaphore;

/**
 * Bounds the answers that are read from the database at their client's pace. Each holds a
 * connection, so half the pool is kept for the rest.
 */
public final class StreamLimit {
  private final Semaphore places;
  private final Duration patience;

  public StreamLimit(Config config) {
    places = new Semaphore(Math.max(1, config.get(DatabaseSettings.POOL_SIZE) / 2), true);
    patience = config.get(DatabaseSettings.CONNECTION_TIMEOUT);
  }

  public void inTurn(Runnable stream) {
    if (!Threads.acquire(places, 1, patience)) {
      throw Refusal.unavailable(
          "Too many exports and large pages are being sent: the limit is half of DATABASE_POOL_SIZE.");
    }
    try {
      stream.run();
    } finally {
      places.release();
    }
  }
}
