package dev.trestle.internal.rows.live;

import dev.trestle.internal.base.memory.MemoryBudget;
import dev.trestle.internal.base.memory.Share;

/** Counts the bytes of the rows that one judgement holds. */
public final class EventBudget implements AutoCloseable {
  /** The most that a stream gets for one change. */
  public static final long MAX_BYTES = MemoryBudget.LIMIT / 16;

  private static final long MAX_ROW = Math.min(4 << 20, MemoryBudget.LIMIT / 32);

  /** The rows are more than may be held at once. */
  public static final class TooLarge extends RuntimeException {
    private static final long serialVersionUID = 1;

    TooLarge() {
      super(null, null, false, false);
    }
  }

  private final Share share = new Share(MAX_BYTES);
  private long bytes;

  void announce(int rowBytes) {
    if (rowBytes > MAX_ROW || !share.hasRoomFor(rowBytes)) {
      throw new TooLarge();
    }
  }

  void take(long more) {
    bytes += more;
    share.add(more);
  }

  @Override
  public void close() {
    take(-bytes);
  }
}
