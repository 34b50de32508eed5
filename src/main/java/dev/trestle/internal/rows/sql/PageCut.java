package dev.trestle.internal.rows.sql;

import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Filter;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.Select;
import org.jooq.SelectLimitPercentStep;
import org.jooq.SelectLimitStep;
import org.jooq.Table;
import org.jooq.impl.DSL;

/** The rows of one page, before anything is joined to them. */
record PageCut(Conditions conditions, Shape.Rows shape) {
  Select<Record> rows(long limit) {
    return merged(source -> DSL.noCondition(), rows -> skipping(rows.limit(DSL.inline(limit))));
  }

  /** All rows up to the page's end, among those that meet a further condition. */
  Select<Record> first(long limit, Function<Source, Condition> among) {
    return merged(among, rows -> limitToEnd(rows, limit));
  }

  /** The page among rows that have been found already. */
  Select<Record> cut(Source source, Table<?> from, long limit) {
    return skipping(sorted(source, from, DSL.noCondition()).limit(DSL.inline(limit)));
  }

  /** Conditions that together match the rows after the cursor. */
  List<Function<Source, Condition>> ranges() {
    return shape.after().isEmpty()
        ? List.of(source -> DSL.noCondition())
        : new Sorting(conditions, shape.order()).after(shape.after());
  }

  /**
   * A page has a cursor or an offset, never both, so several ranges can each be cut as the whole
   * is.
   */
  private Select<Record> merged(
      Function<Source, Condition> among, Function<SelectLimitStep<Record>, Select<Record>> cut) {
    ApiResource resource = shape.selection().resource();
    List<Select<Record>> parts = new ArrayList<>();
    for (Function<Source, Condition> range : ranges()) {
      Source source = conditions.draft().source(resource);
      parts.add(
          cut.apply(
              sorted(
                  source,
                  source.table(),
                  conditions
                      .rows(source, shape.filter())
                      .and(range.apply(source))
                      .and(among.apply(source)))));
    }
    if (parts.size() == 1) {
      return parts.get(0);
    }
    Source merged = conditions.draft().source(resource);
    return cut.apply(
        sorted(
            merged,
            parts.stream().reduce(Select::unionAll).orElseThrow().asTable(merged.alias()),
            DSL.noCondition()));
  }

  private SelectLimitStep<Record> sorted(Source source, Table<?> from, Condition where) {
    return DSL.select(source.columns().isEmpty() ? List.of(DSL.inline(1)) : source.columns())
        .from(from)
        .where(where)
        .orderBy(new Sorting(conditions, shape.order()).fields(source));
  }

  private Select<Record> skipping(SelectLimitPercentStep<Record> rows) {
    return shape.skipSlot() == Filter.NO_SLOT ? rows : rows.offset(skip());
  }

  private Select<Record> limitToEnd(SelectLimitStep<Record> rows, long limit) {
    return rows.limit(
        shape.skipSlot() == Filter.NO_SLOT
            ? DSL.inline(limit)
            : DSL.field("({0}::int8 + {1})", Long.class, skip(), DSL.inline(limit)));
  }

  private Field<Integer> skip() {
    return conditions.draft().number(new Bind.Slot(shape.skipSlot()));
  }
}
