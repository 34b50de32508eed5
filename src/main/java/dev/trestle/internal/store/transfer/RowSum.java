package dev.trestle.internal.store.transfer;

import java.util.zip.CRC32;
import java.util.zip.CRC32C;

/** A checksum of a table's rows that does not depend on their order. */
public final class RowSum {
  private final CRC32 first = new CRC32();
  private final CRC32C second = new CRC32C();
  private long rows;
  private long sum;

  /**
   * Each row's checksum is stirred, or values that changed places between two rows could cancel
   * out.
   */
  public void add(byte[] line) {
    first.reset();
    second.reset();
    first.update(line);
    second.update(line);
    long hash = (first.getValue() << 32 | second.getValue()) * 0x9e3779b97f4a7c15L;
    sum += (hash ^ hash >>> 29) * 0xbf58476d1ce4e5b9L ^ hash >>> 32;
    rows++;
  }

  public long rows() {
    return rows;
  }

  public boolean matches(RowSum other) {
    return rows == other.rows && sum == other.sum;
  }
}
