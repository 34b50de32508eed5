package dev.trestle.internal.server.guard;

import dev.trestle.http.Problem;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.threads.Threads;
import java.time.Duration;
import java.util.concurrent.Semaphore;

/**
 * Bounds the requests in progress. While places keep coming free, a request waits for one. Once one
 * has waited in vain, the next are refused at once, so that no queue builds up.
 */
public final class RequestLimit {
  private static final Duration PATIENCE = Duration.ofMillis(150);
  private static final long SHEDDING = Duration.ofSeconds(1).toNanos();

  private final int limit;
  private final Semaphore places;
  private volatile long shedsUntil = System.nanoTime();

  public RequestLimit(int limit) {
    this.limit = limit;
    places = new Semaphore(limit, true);
  }

  /** Whoever gets in must {@link #leave}. */
  public boolean enter() {
    if (!places.hasQueuedThreads() && places.tryAcquire()) {
      return true;
    }
    if (System.nanoTime() - shedsUntil < 0) {
      return places.tryAcquire();
    }
    if (Threads.acquire(places, 1, PATIENCE)) {
      return true;
    }
    shedsUntil = System.nanoTime() + SHEDDING;
    return false;
  }

  public void leave() {
    places.release();
  }

  public Problem refusal() {
    return Problems.unavailable(
        "The server is working on its limit of " + limit + " requests (MAX_REQUESTS).");
  }
}
