package dev.trestle.internal.rows.model;

import java.util.List;

/** One step of an order: a field of this row, or of the row that to-one relations lead to. */
public record SortTerm(List<Relation> path, ApiField field, boolean descending) {
  public boolean isNullable() {
    return !path.isEmpty() || !field.column().notNull();
  }
}
