package dev.trestle.resource;

import dev.trestle.internal.Internal;
import java.util.List;

/** What a column takes as its file, and what becomes of that. Immutable. */
public final class FileColumn {
  /** Any file, which outlives its rows. */
  public static final FileColumn ANY = new FileColumn(List.of(), Long.MAX_VALUE, false);

  private final List<String> types;
  private final long maxSize;
  private final boolean removes;

  private FileColumn(List<String> types, long maxSize, boolean removes) {
    this.types = types;
    this.maxSize = maxSize;
    this.removes = removes;
  }

  /** Files of these media types, such as {@code image/*}. */
  public static FileColumn of(String... types) {
    return new FileColumn(List.of(types), Long.MAX_VALUE, false);
  }

  /** Only those of at most so many bytes. */
  public FileColumn maxSize(long bytes) {
    return new FileColumn(types, bytes, removes);
  }

  /** The most bytes. */
  @Internal
  public long maxSize() {
    return maxSize;
  }

  /** Removes a file that has left the column, after the commit, unless another row refers to it. */
  public FileColumn removeOnDelete() {
    return new FileColumn(types, maxSize, true);
  }

  /** The media types; empty for all. */
  @Internal
  public List<String> types() {
    return types;
  }

  /** Whether {@link #removeOnDelete} was called. */
  @Internal
  public boolean removes() {
    return removes;
  }
}
