package dev.trestle.internal.base.memory;

import java.util.concurrent.atomic.AtomicLong;

/**
 * A part of the budget for what belongs to no request, such as the events that streams have yet to
 * send. It never waits.
 */
public final class Share {
  private final long limit;
  private final AtomicLong used = new AtomicLong();

  public Share(long limit) {
    this.limit = limit;
  }

  /** Counts the bytes whether or not they fit. A negative number gives bytes back. */
  public void add(long bytes) {
    if (bytes != 0) {
      used.addAndGet(bytes);
      MemoryBudget.HEAP.give(-bytes);
    }
  }

  public boolean hasRoomFor(long bytes) {
    return used.get() + bytes <= limit;
  }
}
