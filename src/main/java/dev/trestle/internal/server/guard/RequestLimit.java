package dev.trestle.internal.server.guard;

import dev.trestle.http.Problem;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.threads.Threads;
import java.time.Duration;
import java.util.concurrent.Semaphore;
import java.util.concurrent.atomic.AtomicIntegerArray;
import org.jspecify.annotations.Nullable;

/**
 * Bounds the requests in progress. While places keep coming free, a request waits for one. Once one
 * has waited in vain, the next are refused at once, so that no queue builds up.
 */
public final class RequestLimit {
  private static final Duration PATIENCE = Duration.ofMillis(150);
  private static final long SHEDDING = Duration.ofSeconds(1).toNanos();

  private static final int SLOTS = 4096;

  private final int limit;
  private final Semaphore places;
  private final Semaphore spare;
  private final AtomicIntegerArray held = new AtomicIntegerArray(SLOTS);
  private volatile int busiest;
  private volatile long shedsUntil = System.nanoTime();

  public RequestLimit(int limit) {
    this.limit = limit;
    places = new Semaphore(limit, true);
    spare = new Semaphore(spareOf(limit));
  }

  /** Whoever gets in must run the result on leaving. Null for a refusal. */
  public @Nullable Runnable enter(int sender) {
    int slot = Math.floorMod(sender, SLOTS);
    Semaphore from =
        !places.hasQueuedThreads() && places.tryAcquire()
            ? places
            : slot != busiest && held.get(busiest) > limit / 2 && spare.tryAcquire()
                ? spare
                : await() ? places : null;
    if (from == null) {
      return null;
    }
    if (held.incrementAndGet(slot) > limit / 2) {
      busiest = slot;
    }
    return () -> {
      held.decrementAndGet(slot);
      from.release();
    };
  }

  /** Places beyond the limit, for the others while one sender holds most of those within it. */
  public static int spareOf(int limit) {
    return limit / 16;
  }

  private boolean await() {
    if (System.nanoTime() - shedsUntil < 0) {
      return places.tryAcquire();
    }
    if (Threads.acquire(places, 1, PATIENCE)) {
      return true;
    }
    shedsUntil = System.nanoTime() + SHEDDING;
    return false;
  }

  public Problem refusal() {
    return Problems.unavailable(
        "The server is working on its limit of " + limit + " requests (MAX_REQUESTS).");
  }
}
