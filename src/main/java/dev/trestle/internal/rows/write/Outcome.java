package dev.trestle.internal.rows.write;

import dev.trestle.internal.rows.values.StoredRow;

/** What became of a row. For one that is gone, or was left alone, {@code row} is how it was. */
public record Outcome(Kind kind, StoredRow row) {
  /**
   * Only the first two have changed anything. A row that a trigger has marked as deleted has
   * changed.
   */
  public enum Kind {
    CREATED,
    CHANGED,
    SKIPPED_BY_TRIGGER,
    SKIPPED_BY_POLICY
  }

  public boolean created() {
    return kind == Kind.CREATED;
  }

  boolean isStored() {
    return kind == Kind.CREATED || kind == Kind.CHANGED;
  }
}
