package dev.trestle.internal.base.memory;

import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What one thread holds of the budget, in all its allowances together. */
final class ThreadMemory {
  /** What a thread may hold uncounted, so that small requests never wait for large ones. */
  private static final long FREE = 64 * 1024;

  private static final ThreadLocal<ThreadMemory> CURRENT =
      ThreadLocal.withInitial(ThreadMemory::new);

  @Nullable Allowance innermost;
  Supplier<String> payer = () -> "";
  private long held;

  /** Who pays for what is counted now. A request's caller may become known later. */
  private String charged = "";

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
      charged = counted == 0 ? payer.get() : charged;
      MemoryBudget.HEAP.take(more, counted, charged);
    } else if (more < 0) {
      MemoryBudget.HEAP.give(-more, charged);
    }
    held += bytes;
  }

  /** Forgets bytes without giving them back, and returns what does. */
  Runnable drop(long bytes) {
    long before = Math.max(0, held - FREE);
    held -= bytes;
    long counted = before - Math.max(0, held - FREE);
    String owner = charged;
    return () -> MemoryBudget.HEAP.give(counted, owner);
  }
}
