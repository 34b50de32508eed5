package dev.trestle.internal.rows.sql;

import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.model.SortTerm;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.store.catalog.Catalog;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.QueryPart;
import org.jooq.Record;
import org.jooq.Select;
import org.jooq.Table;
import org.jooq.impl.DSL;

/**
 * Cuts a page of rows that are picked through the caller's memberships.
 *
 * <p>PostgreSQL expects such rows to be spread evenly, and may walk the whole table in the page's
 * order to meet them. So the statement first looks at how much the caller has. If that is little,
 * it starts from there, and else it leaves the choice to PostgreSQL.
 */
final class MemberPages {
  private static final int FEW_PARENTS = 30;
  private static final int FEW_ROWS = 10_000;
  private static final String FIRST = "trestle first";
  private static final String COUNT = "trestle count";

  private final Conditions conditions;
  private final SqlDraft draft;
  private final Shape.Rows shape;
  private final ApiResource resource;
  private final PageCut plain;

  /** Present if the rule names the parents, such as organisations, whose rows the caller has. */
  private final Optional<Conditions.Membership> parents;

  /**
   * Present if a policy picks rows by a column, and an index has each value's rows in the page's
   * order.
   */
  private final Optional<ApiField> grouping;

  MemberPages(Conditions conditions, Shape.Rows shape, Catalog catalog) {
    this.conditions = conditions;
    this.draft = conditions.draft();
    this.shape = shape;
    resource = shape.selection().resource();
    plain = new PageCut(conditions, shape);
    parents =
        conditions
            .membership(resource)
            .filter(membership -> leadsUp(membership.filter().relation()));
    grouping =
        resource.fields().stream()
            .filter(field -> parents.isEmpty() && groups(field, catalog))
            .findFirst();
  }

  /** A filter that names one parent leads PostgreSQL to the right index by itself. */
  static boolean suit(Conditions conditions, Shape.Rows shape) {
    ApiResource resource = shape.selection().resource();
    return shape.origin() == null
        && !shape.streamed()
        && shape.order().unique()
        && resource.hasUniqueKey()
        && (resource.access().databaseGrants().picksByList(shape.audience())
            || conditions.membership(resource).isPresent()
            || new VisibleParts(conditions).of(resource).size() > 1)
        && Filter.conjuncts(shape.filter())
            .noneMatch(
                part ->
                    part instanceof Filter.Related
                        || (part instanceof Filter.Test test
                            && test.comparison() == Filter.Comparison.EQ
                            && resource.isInForeignKey(test.field())));
  }

  /** The list's total, if the first look has counted it. */
  Optional<Field<Integer>> total() {
    return parents.isPresent() ? Optional.empty() : Optional.of(rowCount());
  }

  /** Puts the first look before the statement. */
  QueryPart whole(QueryPart statement) {
    return DSL.sql(
        "with {0} as materialized ({1}) {2}",
        DSL.name(FIRST), parents.map(this::findParents).orElseGet(this::countRows), statement);
  }

  Select<Record> rows(long limit) {
    Condition fewParents =
        DSL.field("(select count(*) from {0})", Integer.class, DSL.name(FIRST))
            .le(DSL.inline(FEW_PARENTS));
    Condition fewRows = rowCount().le(DSL.inline(FEW_ROWS));
    if (parents.isPresent()) {
      return either(
          fewParents,
          byParents(parents.get().filter().relation().first(), limit),
          plain.rows(limit));
    }
    Select<Record> ungrouped = either(fewRows, byKeys(limit), plain.rows(limit));
    // Unless it counts, the first look stops before it has met every value.
    return grouping
        .map(List::of)
        .map(
            field ->
                either(
                    shape.counted() ? fewParents : fewParents.and(fewRows),
                    byParents(new Relation.Link(resource, field, resource, field, true), limit),
                    ungrouped))
        .orElse(ungrouped);
  }

  private Field<Integer> rowCount() {
    return DSL.field(
        "(select coalesce(sum({1}), 0) from {0})", Integer.class, DSL.name(FIRST), DSL.name(COUNT));
  }

  private Select<Record> either(Condition when, Select<Record> then, Select<Record> otherwise) {
    return only(then, when).unionAll(only(otherwise, when.not()));
  }

  private Select<Record> only(Select<Record> rows, Condition when) {
    Source source = draft.source(resource);
    return DSL.select(source.columns()).from(rows.asTable(source.alias())).where(when);
  }

  private QueryPart findParents(Conditions.Membership membership) {
    Relation.Link link = membership.filter().relation().first();
    Source source = draft.source(link);
    return DSL.selectDistinct(link.toFields().stream().map(source::column).toList())
        .from(source.table())
        .where(membership.rule().matches(source, membership.filter().part()))
        .limit(DSL.inline(FEW_PARENTS + 1));
  }

  /** The first rows of each parent, merged. */
  private Select<Record> byParents(Relation.Link link, long limit) {
    Source parent = draft.source(link);
    Source merged = draft.source(resource);
    Relation.Link back =
        new Relation.Link(link.to(), link.toFields(), resource, link.fromFields(), false);
    Table<?> each =
        DSL.lateral(
            plain
                .first(limit, source -> Conditions.joins(parent, back, source))
                .asTable(merged.alias()));
    return plain.cut(merged, DSL.table(DSL.name(FIRST)).as(parent.alias()).crossJoin(each), limit);
  }

  private QueryPart countRows() {
    Select<?> rows =
        inParts(
            source -> List.of(grouping.<Field<?>>map(source::column).orElse(DSL.inline(1))),
            source -> DSL.noCondition());
    QueryPart seen =
        shape.counted() ? rows : DSL.sql("({0}) limit {1}", rows, DSL.inline(FEW_ROWS + 1));
    return DSL.sql(
        grouping.isPresent()
            ? "select r.*, count(*) as {1} from ({0}) as r group by 1"
            : "select count(*) as {1} from ({0}) as r",
        seen,
        DSL.name(COUNT));
  }

  /** The list's rows in no order, found through each entry of the rule by itself. */
  private Select<Record> inParts(
      Function<Source, List<? extends Field<?>>> columns, Function<Source, Condition> among) {
    return new VisibleParts(conditions)
        .of(resource).stream()
            .<Select<Record>>map(
                part -> {
                  Source source = draft.source(resource);
                  return DSL.select(columns.apply(source))
                      .from(source.table())
                      .where(
                          part.apply(source),
                          conditions.matches(source, shape.filter()),
                          among.apply(source));
                })
            .reduce(Select::unionAll)
            .orElseThrow();
  }

  /** An index can give all the keys. OFFSET keeps the order from deciding how they are found. */
  private Select<Record> byKeys(long limit) {
    Source all = draft.source(resource);
    Source keys = draft.source(resource);
    Source row = draft.source(resource);
    Select<?> found =
        inParts(
            Source::columns,
            source -> DSL.or(plain.ranges().stream().map(range -> range.apply(source)).toList()));
    Relation.Link same =
        new Relation.Link(resource, resource.key(), resource, resource.key(), true);
    Select<?> lookUp =
        DSL.select(row.columns())
            .from(row.table())
            .where(Conditions.joins(keys, same, row))
            .limit(DSL.inline(1));
    return DSL.select(row.columns())
        .from(
            plain
                .cut(
                    all,
                    DSL.table("(select * from ({0}) as parts offset 0)", found).as(all.alias()),
                    limit)
                .asTable(keys.alias())
                .crossJoin(DSL.lateral(lookUp.asTable(row.alias()))));
  }

  /** Whether it goes by a foreign key of the listed table, whose values have one spelling. */
  private boolean leadsUp(Relation relation) {
    Relation.Link link = relation.first();
    boolean shortened = relation.links().size() == 1 && !link.toParent();
    return shortened
        && !link.fromFields().equals(resource.key())
        && link.fromFields().stream()
            .allMatch(field -> resource.isInForeignKey(field) && hasOneSpelling(field))
        && link.toFields().stream()
            .allMatch(
                field -> field.column().collation() == null || field.column().collation().exact());
  }

  private boolean groups(ApiField field, Catalog catalog) {
    SortTerm first = shape.order().terms().get(0);
    return resource.access().databaseGrants().picksBy(field.column(), shape.audience())
        && field.column().notNull()
        && field.isSelectableBy(shape.audience())
        && hasOneSpelling(field)
        && first.path().isEmpty()
        && catalog.indexes().containsKey(resource.table().name())
        && WantedIndex.on(resource, WantedIndex.Kind.PLAIN, List.of(field), List.of(first), 1)
            .filter(index -> !index.isMissingIn(catalog))
            .isPresent();
  }

  private static boolean hasOneSpelling(ApiField field) {
    return field.codec().isInteger() || field.type().is("uuid", "text", "varchar");
  }
}
