package dev.trestle.internal.rows.sql;

import dev.trestle.internal.rows.query.Selection;
import java.util.function.Function;
import org.jooq.Record1;
import org.jooq.Select;
import org.jooq.SelectJoinStep;
import org.jooq.Table;
import org.jooq.impl.DSL;

/**
 * Counts the rows of an answer inside its own statement, and stops at the limit. Nested includes
 * multiply, so the database must be kept from building what would be refused.
 */
record RowCount(Conditions conditions, int limit) {
  /**
   * A table of one row with the column {@code n}. OFFSET keeps it from being computed for each use.
   */
  Table<?> of(Function<Source, Table<?>> page, Selection selection) {
    Source top = conditions.draft().source(selection.resource());
    Select<?> rows = withDescendants(page.apply(top), top, selection).limit(DSL.inline(limit + 1L));
    return DSL.table("(select (select count(*) from ({0}) r) as n offset 0)", rows)
        .as(conditions.draft().alias());
  }

  private SelectJoinStep<Record1<Integer>> withDescendants(
      Table<?> rows, Source source, Selection selection) {
    Select<Record1<Integer>> family = DSL.selectOne();
    for (Selection.Include include : selection.includes()) {

      Source inner = conditions.draft().source(include.relation().last());
      Source child = conditions.draft().source(include.relation().last());
      Table<?> children =
          DSL.select(inner.columns())
              .from(inner.table())
              .where(conditions.included(source, include, inner))
              .orderBy(new Sorting(conditions, include.order()).fields(inner))
              .limit(DSL.inline(include.limit()))
              .asTable(child.alias());
      family = family.unionAll(withDescendants(children, child, include.selection()));
    }
    return DSL.selectOne()
        .from(rows.crossJoin(DSL.lateral(family.asTable(conditions.draft().alias()))));
  }
}
