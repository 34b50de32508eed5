package dev.trestle.internal.base.memory;

import org.jspecify.annotations.Nullable;

/** What one thread holds of the budget, in all its allowances together. */
final class ThreadMemory {
  /** What a thread may hold uncounted, so that small requests never wait for large ones. */
  private static final long FREE = 64 * 1024;

  private static final ThreadLocal<ThreadMemory> CURRENT =
      ThreadLocal.withInitial(ThreadMemory::new);

  @Nullable Allowance innermost;
  private long held;

  static ThreadMemory current() {
    return CURRENT.get();
  }

  boolean isCounted() {
    return held > FREE;
  }

  /** A negative number gives bytes back. */
  void add(long bytes) {
    long counted = Math.max(0, held - FREE);
    long more = Math.max(0, held + bytes - FREE) - counted;
    if (more > 0) {
      MemoryBudget.HEAP.take(more, counted);
    } else if (more < 0) {
      MemoryBudget.HEAP.give(-more);
    }
    held += bytes;
  }

  /** Forgets bytes without giving them back, and returns how many of them the budget counts. */
  long drop(long bytes) {
    long counted = Math.max(0, held - FREE);
    held -= bytes;
    return counted - Math.max(0, held - FREE);
  }
}
