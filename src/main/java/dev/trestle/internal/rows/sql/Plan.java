package dev.trestle.internal.rows.sql;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.Relation;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A statement and the meaning of its cells.
 *
 * @param width how many cells a row has
 * @param stored the cell of each column that is fetched whether it is shown or not
 * @param marks the cells that say something about the row or the list
 * @param cursor the cells of the order's values
 */
public record Plan(
    Sql sql,
    int width,
    RowLayout layout,
    RowLayout whole,
    Map<ApiField, Integer> stored,
    Map<Mark, Integer> marks,
    List<Integer> cursor,
    Verdicts verdicts) {
  /**
   * The cells in which the access rules judge a row that is written.
   *
   * @param entries for each entry of the caller's permit, whether it covers the row
   * @param parents for each foreign key written, whether the caller may use that parent
   * @param foregone whether every row that an update finds is sure to pass, since it changes
   *     nothing that the rules read
   */
  public record Verdicts(List<Integer> entries, Map<Relation, Integer> parents, boolean foregone) {
    public static final Verdicts NONE = new Verdicts(List.of(), Map.of(), false);

    public boolean areNeeded() {
      return !entries.isEmpty() || !parents.isEmpty();
    }
  }

  /** A mark that a plan lacks needs no check. */
  public enum Mark {
    TOTAL,
    ROW_COUNT,
    /** False in the one row of an empty page, which is there for its total. */
    PRESENT,

    READABLE,
    OWNED,
    /** The owner's id, where a parent decides it. */
    OWNER
  }

  public static final RowLayout NO_LAYOUT = new RowLayout(List.of());

  /** For rows that are only shown, if at all. */
  public Plan(Sql sql, int width, RowLayout layout) {
    this(sql, width, layout, NO_LAYOUT, Map.of(), Map.of(), List.of(), Verdicts.NONE);
  }

  public static Plan bare(Sql sql) {
    return new Plan(sql, 1, NO_LAYOUT);
  }

  public boolean holds(Mark mark, byte[][] cells) {
    Integer cell = marks.get(mark);
    return cell == null || RowLayout.isTrue(cells[cell]);
  }

  public byte @Nullable [] cell(Mark mark, byte[][] cells) {
    Integer cell = marks.get(mark);
    return cell == null ? null : cells[cell];
  }

  /** The number in a mark's cell, or -1. */
  public long number(Mark mark, byte[][] cells) {
    Integer cell = marks.get(mark);
    return cell == null ? -1 : Long.parseLong(new String(cells[cell], US_ASCII));
  }

  /** The same statement, with the connection's own rights. */
  public Plan withoutRole() {
    return with(
        new Sql(
            sql.text(),
            sql.binds(),
            sql.tables(),
            sql.fingerprint(),
            null,
            sql.calls(),
            false,
            null));
  }

  Plan with(Sql other) {
    return new Plan(other, width, layout, whole, stored, marks, cursor, verdicts);
  }
}
