package dev.trestle.internal.rows.plan;

import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.plan.Plan.Mark;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.Selection;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.LongFunction;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.Record1;
import org.jooq.Select;
import org.jooq.Table;
import org.jooq.impl.DSL;

/** Plans reads. Each is one statement, includes and total and all. */
final class ReadPlanner {
  private final Conditions conditions;
  private final SqlDraft draft;
  private final int rowLimit;
  private final Map<Mark, Integer> marks = new EnumMap<>(Mark.class);

  ReadPlanner(Conditions conditions, int rowLimit) {
    this.conditions = conditions;
    this.draft = conditions.draft();
    this.rowLimit = rowLimit;
  }

  Plan rows(Shape.Rows shape) {
    Selection selection = shape.selection();
    Source source = draft.source(selection.resource());
    Sorting sorting = new Sorting(conditions, shape.order());
    // The page is cut first, so that includes are fetched for its rows alone.
    Optional<MemberPages> ofMember =
        MemberPages.suit(conditions, shape)
            ? Optional.of(new MemberPages(conditions, shape))
            : Optional.empty();
    LongFunction<Select<Record>> cut =
        ofMember.isPresent() ? ofMember.get()::rows : new PageCut(conditions, shape)::rows;
    Table<?> page = cut.apply(shape.limit() + 1L).asTable(source.alias());
    Projection projection =
        project(
            page,
            selection,
            shape.streamed() ? 0 : selection.resource().maxLimit(),
            top -> cut.apply(shape.limit()).asTable(top.alias()));
    RowLayout layout = projection.layout(source, selection);
    List<Integer> cursor =
        !shape.order().unique()
            ? List.of()
            : shape.order().terms().stream()
                .map(
                    term ->
                        projection.cell(
                            term.field().type().is("bytea")
                                ? DSL.field("{0}::text", sorting.value(source, term))
                                : sorting.value(source, term)))
                .toList();
    if (shape.counted()) {
      marks.put(
          Mark.TOTAL,
          projection.cell(
              ofMember
                  .flatMap(MemberPages::total)
                  .orElseGet(
                      () ->
                          DSL.field(matching(DSL.count(), selection.resource(), shape.filter())))));
    }
    Select<?> rows =
        DSL.select(projection.cells()).from(projection.from()).orderBy(sorting.fields(source));
    Sql sql = draft.render(ofMember.map(pages -> pages.whole(rows)).orElse(rows));
    return new Plan(
        sql,
        projection.cells().size(),
        layout,
        Plan.NO_LAYOUT,
        Map.of(),
        marks,
        cursor,
        Plan.Verdicts.NONE);
  }

  Plan count(Shape.Count shape) {
    return Plan.bare(
        draft.render(
            shape.estimated()
                ? DSL.sql(
                    "explain (format json) {0}",
                    matching(DSL.inline(1), shape.resource(), shape.filter()))
                : matching(DSL.count(), shape.resource(), shape.filter())));
  }

  Plan one(Shape.One shape) {
    Selection selection = shape.selection();
    ApiResource resource = selection.resource();
    Source source = draft.source(resource);
    Projection projection =
        project(
            source.table(),
            selection,
            1,
            top -> {
              Source inner = draft.source(resource);
              return DSL.select(inner.columns())
                  .from(inner.table())
                  .where(conditions.rows(inner, shape.filter()))
                  .asTable(top.alias());
            });
    RowLayout layout = projection.layout(source, selection);
    RowLayout whole =
        shape.tagged()
            ? projection.layout(source, Selection.whole(resource, shape.audience()))
            : Plan.NO_LAYOUT;
    Map<ApiField, Integer> stored = new HashMap<>();
    resource.fields().stream()
        .filter(
            field ->
                selection.fields().contains(field)
                    ? field.isShownTo(shape.audience())
                    : shape.tagged() && field.isOpenTo(shape.audience()))
        .forEach(field -> stored.put(field, projection.cell(source.output(field))));
    Sql sql =
        draft.render(
            DSL.select(projection.cells())
                .from(projection.from())
                .where(conditions.rows(source, shape.filter())));
    return new Plan(
        sql,
        projection.cells().size(),
        layout,
        whole,
        stored,
        marks,
        List.of(),
        Plan.Verdicts.NONE);
  }

  private Projection project(
      Table<?> from, Selection selection, int mostTopRows, Function<Source, Table<?>> topRows) {
    if (selection.mostRows() * mostTopRows <= rowLimit) {
      return new Projection(conditions, from, DSL.noCondition(), mostTopRows == 0);
    }
    Table<?> counted = new RowCount(conditions, rowLimit).of(topRows, selection);
    Field<Integer> count = DSL.field(DSL.name(counted.getName(), "n"), Integer.class);
    Projection projection =
        new Projection(conditions, from.crossJoin(counted), count.le(DSL.inline(rowLimit)), false);
    marks.put(Mark.ROW_COUNT, projection.cell(count));
    return projection;
  }

  private Select<Record1<Integer>> matching(
      Field<Integer> value, ApiResource resource, Filter filter) {
    Source source = draft.source(resource);
    return DSL.select(value).from(source.table()).where(conditions.rows(source, filter));
  }
}
