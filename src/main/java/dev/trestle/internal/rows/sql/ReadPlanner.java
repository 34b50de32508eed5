package dev.trestle.internal.rows.sql;

import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.Origin;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.sql.Plan.Mark;
import dev.trestle.internal.store.catalog.Catalog;
import dev.trestle.internal.store.pool.Query;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.LongFunction;
import org.jooq.Field;
import org.jooq.QueryPart;
import org.jooq.Record;
import org.jooq.Record1;
import org.jooq.Select;
import org.jooq.SelectJoinStep;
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

  Plan rows(Shape.Rows shape, Catalog catalog) {
    Selection selection = shape.selection();
    Optional<QueryPart> origin =
        Optional.ofNullable(shape.origin()).map(rows -> origin(rows, selection.resource()));
    Source source = draft.source(selection.resource());
    Sorting sorting = new Sorting(conditions, shape.order());
    // The page is cut first, so that includes are fetched for its rows alone.
    Optional<MemberPages> ofMember =
        MemberPages.suit(conditions, shape)
            ? Optional.of(new MemberPages(conditions, shape, catalog))
            : Optional.empty();
    LongFunction<Select<Record>> cut =
        ofMember.isPresent() ? ofMember.get()::rows : new PageCut(conditions, shape)::rows;
    Select<Record> page = cut.apply(shape.limit() + 1L);
    boolean anchored = origin.isPresent() && !shape.streamed();
    Projection projection =
        project(
            anchored ? anchored(page, source) : page.asTable(source.alias()),
            selection,
            shape.streamed() ? 0 : selection.resource().maxLimit(),
            top -> cut.apply(shape.limit()).asTable(top.alias()));
    RowLayout layout = projection.layout(source, selection);
    List<Integer> cursor = cursor(sorting, source, projection);
    if (anchored) {
      marks.put(
          Mark.PRESENT,
          projection.cell(
              DSL.field(
                  "{0} and \"trestle all\".n >= 0", DSL.name(source.alias(), "trestle present"))));
    }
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
    QueryPart statement =
        origin.isPresent()
            ? with(origin.get(), rows)
            : ofMember.map(pages -> pages.whole(rows)).orElse(rows);
    return new Plan(
        draft.render(seeksText(shape.filter()) ? Query.PLANNED_EACH_TIME : "", statement),
        projection.cells().size(),
        anchored && shape.origin() instanceof Origin.Groups ? GroupPlanner.nested(layout) : layout,
        Plan.NO_LAYOUT,
        Map.of(),
        marks,
        cursor,
        Plan.Verdicts.NONE);
  }

  private static QueryPart with(QueryPart origin, Select<?> rows) {
    return DSL.sql(
        "with {0} as materialized ({1}) {2}", DSL.name(ApiResource.RESULT), origin, rows);
  }

  private static List<Integer> cursor(Sorting sorting, Source source, Projection projection) {
    return !sorting.order().unique()
        ? List.of()
        : sorting.order().terms().stream()
            .map(
                term ->
                    projection.cell(
                        term.field().codec().isSelectedAsText()
                            ? DSL.field("{0}::text", sorting.value(source, term))
                            : sorting.value(source, term)))
            .toList();
  }

  private QueryPart origin(Origin origin, ApiResource result) {
    if (origin instanceof Origin.Groups groups) {
      return new GroupPlanner(conditions, groups).rows(result);
    }
    CallPlanner calls = new CallPlanner(conditions);
    return origin instanceof Origin.Call call
        ? calls.rows(call)
        : calls.rows((Origin.Returned) origin);
  }

  /**
   * A function must run exactly once. So the statement counts its rows whatever the filter is, and
   * gives a row for an empty page too.
   */
  private static Table<?> anchored(Select<Record> page, Source as) {
    return DSL.table("(select count(*) as n from {0})", DSL.name(ApiResource.RESULT))
        .as("trestle all")
        .leftJoin(
            DSL.table("(select *, true as \"trestle present\" from ({0}) as page)", page)
                .as(as.alias()))
        .on(DSL.trueCondition());
  }

  Plan count(Shape.Count shape) {
    Select<Record1<Integer>> rows =
        matching(shape.estimated() ? DSL.inline(1) : DSL.count(), shape.resource(), shape.filter());
    return Plan.bare(
        draft.render(
            shape.estimated()
                ? DSL.sql(
                    "explain (format json) select from ({0}) as matching where {1}",
                    rows, draft.typeCheck())
                : rows));
  }

  Plan readable(ApiResource resource) {
    Source source = draft.source(resource);
    List<ApiField> fields = resource.fields();
    Select<?> rows =
        DSL.select(
                fields.stream()
                    .map(field -> shown(source, field).as(field.column().name()))
                    .toList())
            .from(source.table())
            .where(conditions.visible(source));
    // With the WITH query of a type check, PostgreSQL would not merge it into the statement around
    // it.
    draft.typeCheck();
    return new Plan(draft.render(rows), fields.size(), RowLayout.of(fields, fields));
  }

  private Field<Object> shown(Source source, ApiField field) {
    if (field.isOpenTo(conditions.audience())) {
      return source.column(field);
    }
    return field.isShownTo(conditions.audience())
        ? DSL.field("case when {0} then {1} end", conditions.owned(source), source.column(field))
        : DSL.field("(null::{0}).{1}", source.name(), DSL.name(field.column().name()));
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
    if (shape.tagged()) {
      projection.hashIncludes();
    }
    RowLayout layout = projection.layout(source, selection);
    RowLayout whole =
        shape.tagged()
            ? new RelationTags(conditions, projection, source).layout(selection)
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
    Table<?> counted = rowCount(topRows, selection);
    Field<Integer> count = DSL.field(DSL.name(counted.getName(), "n"), Integer.class);
    Projection projection =
        new Projection(conditions, from.crossJoin(counted), count.le(DSL.inline(rowLimit)), false);
    marks.put(Mark.ROW_COUNT, projection.cell(count));
    return projection;
  }

  /**
   * A plan for any text expects many matches, and walks the table in the page's order. Only the
   * text itself tells PostgreSQL that an index would find the few.
   */
  private static boolean seeksText(Filter filter) {
    return Filter.find(Filter.Words.class, filter).findAny().isPresent()
        || Filter.find(Filter.Test.class, filter).anyMatch(test -> test.comparison().isPattern());
  }

  private Select<Record1<Integer>> matching(
      Field<Integer> value, ApiResource resource, Filter filter) {
    Source source = draft.source(resource);
    return DSL.select(value).from(source.table()).where(conditions.rows(source, filter));
  }

  /**
   * Counts the rows of an answer inside its own statement, and stops at the limit. Nested includes
   * multiply, so the database must be kept from building what would be refused. The table has one
   * row, with the column {@code n}. OFFSET keeps it from being computed for each use.
   */
  private Table<?> rowCount(Function<Source, Table<?>> page, Selection selection) {
    Source top = draft.source(selection.resource());
    Select<?> rows =
        withDescendants(page.apply(top), top, selection).limit(DSL.inline(rowLimit + 1L));
    return DSL.table("(select (select count(*) from ({0}) r) as n offset 0)", rows)
        .as(draft.alias());
  }

  private SelectJoinStep<Record1<Integer>> withDescendants(
      Table<?> rows, Source source, Selection selection) {
    Select<Record1<Integer>> family = DSL.selectOne();
    for (Selection.Include include : selection.includes()) {

      Source inner = draft.source(include.relation().last());
      Source child = draft.source(include.relation().last());
      Table<?> children =
          DSL.select(inner.columns())
              .from(inner.table())
              .where(conditions.included(source, include, inner))
              .orderBy(new Sorting(conditions, include.order()).fields(inner))
              .limit(DSL.inline(include.limit()))
              .asTable(child.alias());
      family = family.unionAll(withDescendants(children, child, include.selection()));
    }
    return DSL.selectOne().from(rows.crossJoin(DSL.lateral(family.asTable(draft.alias()))));
  }
}
