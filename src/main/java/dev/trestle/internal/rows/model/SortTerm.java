package dev.trestle.internal.rows.model;

import java.util.List;

/**
 * One step of an order: a field of this row, or of the row that to-one relations lead to.
 *
 * @param tieBreaker whether it only keeps the pages of a table with no key stable, so that any
 *     order of its values will do
 */
public record SortTerm(
    List<Relation> path, ApiField field, boolean descending, boolean tieBreaker) {
  public SortTerm(List<Relation> path, ApiField field, boolean descending) {
    this(path, field, descending, false);
  }

  public boolean isNullable() {
    return !path.isEmpty() || !field.column().notNull();
  }
}
