package dev.trestle.internal.store.catalog;

import java.util.List;

/**
 * How a view reads the relations under it.
 *
 * @param reads all of them, also those under other views
 * @param readsRowByRow those of which each of its rows holds the values of one row only
 * @param code the functions that it, or a view under it, calls
 * @param asOwner whether it, or a view under it, reads with another role's rights, or has stored
 *     what it read
 */
public record ViewInfo(
    List<TableName> reads,
    List<TableName> readsRowByRow,
    Code code,
    boolean asOwner,
    Locking locking) {
  /** That of a table. */
  static final ViewInfo NONE = new ViewInfo(List.of(), List.of(), Code.NONE, false, Locking.ROW);

  /** What {@code FOR UPDATE} does with a row. */
  public enum Locking {
    /** It locks the one row that a write would. */
    ROW,
    /** It locks a row in each table that is joined, which takes the right to update them all. */
    JOINED_ROWS,
    NONE
  }
}
