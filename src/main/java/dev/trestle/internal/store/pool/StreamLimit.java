package dev.trestle.internal.store.pool;

import dev.trestle.config.Config;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.threads.Threads;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/**
 * Bounds the answers that are read from the database at their client's pace. Each holds a
 * connection, so half the pool is kept for the rest. None can be interrupted and repeated, so while
 * one caller has all places, there is one more for the others.
 */
final class StreamLimit {
  private final int size;
  private final Duration patience;
  private final List<String> payers = new ArrayList<>();

  StreamLimit(Config config) {
    size = Math.max(1, config.get(DatabaseSettings.POOL_SIZE) / 2);
    patience = config.get(DatabaseSettings.CONNECTION_TIMEOUT);
  }

  void inTurn(Activity activity, Runnable stream) {
    enter(payerOf(activity));
    activity.streaming = true;
    try {
      stream.run();
    } finally {
      leave(activity);
    }
  }

  /** For a statement that holds a connection already, and so must not wait. */
  synchronized boolean tryEnter(Activity activity) {
    String payer = payerOf(activity);
    activity.streaming = activity.interruption == null && hasRoomFor(payer) && payers.add(payer);
    return activity.streaming;
  }

  synchronized void leave(Activity activity) {
    activity.streaming = false;
    payers.remove(payerOf(activity));
    notifyAll();
  }

  private static String payerOf(Activity activity) {
    return activity.requester == null ? "" : activity.requester.payer();
  }

  private synchronized void enter(String payer) {
    long deadline = System.nanoTime() + patience.toNanos();
    while (!hasRoomFor(payer)) {
      if (!Threads.await(this, deadline)) {
        throw Refusal.unavailable(
            "Too many exports and large pages are being sent: the limit is half of DATABASE_POOL_SIZE.");
      }
    }
    payers.add(payer);
  }

  private boolean hasRoomFor(String payer) {
    return payers.size() < size
        || (size > 1
            && payers.size() == size
            && !payers.contains(payer)
            && Set.copyOf(payers).size() == 1);
  }
}
