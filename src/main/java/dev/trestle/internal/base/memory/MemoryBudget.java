package dev.trestle.internal.base.memory;

import dev.trestle.internal.base.threads.Threads;
import java.time.Duration;

/** Counts the bytes that requests and jobs hold. It is static, as the heap is that it follows. */
public final class MemoryBudget {
  /** The other half is for the server itself, for users' code, and for the collector to work in. */
  public static final long LIMIT = Runtime.getRuntime().maxMemory() / 2;

  static final MemoryBudget HEAP = new MemoryBudget(LIMIT, Duration.ofSeconds(5));

  private final long limit;
  private final Duration patience;
  private long used;
  private long heldByWaiters;

  MemoryBudget(long limit, Duration patience) {
    this.limit = limit;
    this.patience = patience;
  }

  /** Adds to what a thread holds already, after a wait if need be. */
  synchronized void take(long more, long held) {
    if (held + more > limit) {
      throw NoRoom.ever(limit);
    }
    if (used + more > limit) {
      await(more, held);
    }
    used += more;
  }

  synchronized void give(long bytes) {
    used -= bytes;
    notifyAll();
  }

  /** Whoever could only wait for others who wait too gives up at once, and so lets them go on. */
  private void await(long more, long held) {
    if (held > 0 && heldByWaiters + held + more > limit) {
      throw NoRoom.now(limit);
    }
    long deadline = System.nanoTime() + patience.toNanos();
    heldByWaiters += held;
    try {
      while (used + more > limit) {
        if (!Threads.await(this, deadline)) {
          throw NoRoom.now(limit);
        }
      }
    } finally {
      heldByWaiters -= held;
    }
  }
}
