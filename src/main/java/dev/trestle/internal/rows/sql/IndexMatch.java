package dev.trestle.internal.rows.sql;

import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.Constraint;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.function.IntFunction;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.QueryPart;
import org.jooq.impl.DSL;

/**
 * The SQL that finds the row with which a new one would collide in a unique index. The index's own
 * SQL names columns with no table, so it reads the stored row as it stands, and the new one inside
 * a subquery.
 */
record IndexMatch(Source source, IntFunction<Field<Object>> operands) {
  Condition of(Filter.Twin twin) {
    Constraint.Index index = twin.index();
    List<Condition> parts = new ArrayList<>();
    for (int i = 0; i < index.terms().size(); i++) {
      QueryPart stored = SqlDraft.verbatim(index.terms().get(i));
      QueryPart fresh = inNewRow(stored, twin);
      Condition equal =
          DSL.condition(
              "({0}) {1} {2}", stored, SqlDraft.verbatim(index.operators().get(i)), fresh);
      parts.add(
          index.nullsEqual()
              ? equal.or(DSL.condition("({0}) is null and {1} is null", stored, fresh))
              : equal);
    }
    if (index.predicate() != null) {
      QueryPart covered = SqlDraft.verbatim(index.predicate());
      parts.add(DSL.condition("({0}) and {1}", covered, inNewRow(covered, twin)));
    }
    return DSL.and(parts);
  }

  private QueryPart inNewRow(QueryPart expression, Filter.Twin twin) {
    List<QueryPart> columns = new ArrayList<>();
    twin.slots().forEach((field, slot) -> columns.add(column(field.column(), slot)));
    return DSL.sql("(select {0} from (select {1}) as fresh)", expression, DSL.list(columns));
  }

  private QueryPart column(Column column, int slot) {
    return typed(column, slot == Filter.NO_SLOT ? knownDefault(column) : operands.apply(slot));
  }

  /** Null where only storing the row would tell. */
  static QueryPart knownDefault(Column column) {
    boolean known = column.filling() == Column.Filling.CLIENT && column.sequence() == null;
    return SqlDraft.verbatim(
        known ? Objects.requireNonNullElse(column.defaultValue(), "null") : "null");
  }

  /** A value with the type and the name of a column. */
  static QueryPart typed(Column column, QueryPart value) {
    return DSL.sql(
        "({0})::{1} as {2}",
        value, DSL.name(column.type().schema(), column.type().name()), DSL.name(column.name()));
  }
}
