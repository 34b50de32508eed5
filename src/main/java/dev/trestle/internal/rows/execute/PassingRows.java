package dev.trestle.internal.rows.execute;

import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.store.pool.RowSink;
import java.util.function.Consumer;
import java.util.function.IntConsumer;
import java.util.function.Supplier;

/**
 * Hands on rows that are dropped after use, so that only the largest counts against the memory
 * budget.
 *
 * @param announce hears each row's size first, and may throw
 */
public record PassingRows(
    Allowance allowance, IntConsumer announce, Consumer<byte[][]> rows, Supplier<String> ifSlow)
    implements RowSink {
  /** Room is taken in steps, so that a row which is a little longer than the last needs no more. */
  private static final long STEP = 16 * 1024;

  @Override
  public boolean expect(int bytes) {
    announce.accept(bytes);
    allowance.growTo((bytes / STEP + 1) * STEP);
    return true;
  }

  @Override
  public void row(byte[][] cells) {
    rows.accept(cells);
  }

  @Override
  public String advice() {
    return ifSlow.get();
  }
}
