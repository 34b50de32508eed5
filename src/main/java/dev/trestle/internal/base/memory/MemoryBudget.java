package dev.trestle.internal.base.memory;

import dev.trestle.internal.base.threads.Threads;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;

/** Counts the bytes that requests and jobs hold. It is static, as the heap is that it follows. */
public final class MemoryBudget {
  /** The other half is for the server itself, for users' code, and for the collector to work in. */
  public static final long LIMIT = Runtime.getRuntime().maxMemory() / 2;

  static final MemoryBudget HEAP = new MemoryBudget(LIMIT, Duration.ofSeconds(5));

  private final long limit;
  private final Duration patience;
  private final Usage all = new Usage();
  private final Map<String, Usage> byPayer = new HashMap<>();

  private static final class Usage {
    long bytes;
    long ofWaiters;
  }

  MemoryBudget(long limit, Duration patience) {
    this.limit = limit;
    this.patience = patience;
  }

  /**
   * Adds to what a thread holds already, after a wait if need be. One payer's requests may together
   * have three quarters, unless there is only one.
   */
  synchronized void take(long more, long held, String payer) {
    if (held + more > limit) {
      throw NoRoom.ever(limit);
    }
    if (!fits(more, held, payer)) {
      await(more, held, payer);
    }
    all.bytes += more;
    byPayer.computeIfAbsent(payer, unused -> new Usage()).bytes += more;
  }

  synchronized void give(long bytes, String payer) {
    byPayer.computeIfPresent(payer, (same, own) -> (own.bytes -= bytes) == 0 ? null : own);
    give(bytes);
  }

  /** For bytes that have no payer. */
  synchronized void give(long bytes) {
    all.bytes -= bytes;
    notifyAll();
  }

  private boolean fits(long more, long held, String payer) {
    Usage own = byPayer.get(payer);
    return all.bytes + more <= limit
        && (own == null || own.bytes == held || own.bytes + more <= limit / 4 * 3);
  }

  /** Whoever could only wait for others who wait too gives up at once, and so lets them go on. */
  private void await(long more, long held, String payer) {
    Usage own = Objects.requireNonNullElseGet(byPayer.get(payer), Usage::new);
    if (held > 0
        && (all.ofWaiters + held + more > limit
            || (own.ofWaiters > 0 && own.ofWaiters + held + more > limit / 4 * 3))) {
      throw NoRoom.now(limit);
    }
    long deadline = System.nanoTime() + patience.toNanos();
    all.ofWaiters += held;
    own.ofWaiters += held;
    try {
      while (!fits(more, held, payer)) {
        if (!Threads.await(this, deadline)) {
          throw NoRoom.now(limit);
        }
      }
    } finally {
      all.ofWaiters -= held;
      own.ofWaiters -= held;
    }
  }
}
