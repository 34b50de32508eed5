package dev.trestle.internal.rows.sql;

import dev.trestle.internal.base.memory.MemoryBudget;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.Selection;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Predicate;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.QueryPart;
import org.jooq.Select;
import org.jooq.Table;
import org.jooq.impl.DSL;

/**
 * The select list and joins of one level of rows. A to-one include is a join. A to-many include is
 * records in one cell, so its values arrive in the same text forms as any others.
 */
public final class Projection {
  /**
   * The most that the to-many includes of one row may hold together. PostgreSQL builds them in
   * memory, in several copies.
   */
  public static final long MOST_INCLUDED_BYTES = Math.min(MemoryBudget.LIMIT, 64 << 20);

  /** Stands in the message of the error by which a statement stops there. */
  public static final String TOO_LARGE = "trestle: too large";

  /**
   * Joins the records' texts, and fails as soon as they are too many bytes. An array's own text
   * would quote each record once more.
   */
  private static final String JOINED =
      "coalesce(pg_catalog.string_agg(case when total > {1} then ({2} || total)::int::text else t end, ''), '')";

  private static final String RECORDS =
      " from (select t, pg_catalog.sum(pg_catalog.octet_length(t)) over (rows unbounded preceding) as total"
          + " from (select r::text as t from ({0}) as records (r) offset 0) as texts) as totals";

  private final Conditions conditions;
  private final Condition withinRowLimit;
  private final List<Field<?>> cells = new ArrayList<>();
  private final Map<Field<?>, Integer> places = new HashMap<>();
  private final Map<Relation, Field<Object>> hashes = new HashMap<>();
  private final boolean allRows;
  private boolean hashing;
  private Table<?> from;

  /** With {@code allRows}, a whole table may pass through, and not just a page. */
  public Projection(
      Conditions conditions, Table<?> from, Condition withinRowLimit, boolean allRows) {
    this.allRows = allRows;
    this.conditions = conditions;
    this.from = from;
    this.withinRowLimit = withinRowLimit;
  }

  public List<Field<?>> cells() {
    return cells.isEmpty() ? List.of(DSL.inline(1)) : cells;
  }

  public Table<?> from() {
    return from;
  }

  /** Returns the expression's index, which it shares with an equal one. */
  public int cell(Field<?> expression) {
    return places.computeIfAbsent(
        expression,
        unknown -> {
          cells.add(unknown);
          return cells.size() - 1;
        });
  }

  /** Lets the includes that follow give their {@link #hash}. Call it only for one row. */
  void hashIncludes() {
    hashing = true;
  }

  /**
   * The sum of the hashes of a relation's rows, from an include that has read them whole. It is
   * null if that was cut.
   */
  Optional<Field<Object>> hash(Relation relation) {
    return Optional.ofNullable(hashes.get(relation));
  }

  int flag(Condition condition) {
    return cell(DSL.field("({0})", DSL.trueCondition().and(condition)));
  }

  public RowLayout layout(Source source, Selection selection) {
    return layout(
        source,
        selection,
        MOST_INCLUDED_BYTES
            / Math.max(
                1,
                selection.allIncludes().filter(include -> include.relation().isToMany()).count()));
  }

  private RowLayout layout(Source source, Selection selection, long bytesEach) {
    List<RowLayout.Member> members = new ArrayList<>();
    Predicate<ApiField> forOwner = field -> !field.isOpenTo(conditions.audience());
    int ownerCell =
        selection.fields().stream().anyMatch(forOwner)
            ? flag(conditions.owned(source))
            : RowLayout.NO_CELL;
    for (ApiField field : selection.fields()) {
      members.add(
          new RowLayout.Value(
              RowLayout.key(field.name()),
              field,
              cell(source.output(field)),
              forOwner.test(field) ? ownerCell : RowLayout.NO_CELL));
    }
    for (Selection.Include include : selection.includes()) {
      if (include.limit() > 0) {
        members.add(
            include.relation().isToMany()
                ? many(source, include, bytesEach)
                : one(source, include, bytesEach));
      }
    }
    return new RowLayout(List.copyOf(members));
  }

  private RowLayout.One one(Source source, Selection.Include include, long bytesEach) {
    Relation relation = include.relation();
    Source target = conditions.draft().source(relation.last());
    from =
        allRows
            ? from.leftJoin(target.table()).on(conditions.related(source, relation, target))
            : from.leftJoin(lookUp(source, relation).as(target.alias())).on(DSL.trueCondition());
    return new RowLayout.One(
        RowLayout.key(include.name()),
        cell(target.output(relation.first().toFields().get(0))),
        layout(target, include.selection(), bytesEach));
  }

  /**
   * The limit keeps PostgreSQL from a merge or hash join, whose cost grows with the target's size
   * and not the page's.
   */
  private Table<?> lookUp(Source source, Relation relation) {
    Source target = conditions.draft().source(relation.last());
    return DSL.lateral(
        DSL.select(target.columns())
            .from(target.table())
            .where(conditions.related(source, relation, target))
            .limit(DSL.inline(1))
            .asTable(target.alias()));
  }

  private RowLayout.Many many(Source source, Selection.Include include, long bytesEach) {
    Source child = conditions.draft().source(include.relation().last());
    Projection inner = new Projection(conditions, child.table(), DSL.noCondition(), false);
    RowLayout layout = inner.layout(child, include.selection(), bytesEach);
    Select<?> rows =
        DSL.select(DSL.field("row({0})", DSL.list(inner.cells())))
            .from(inner.from)
            .where(withinRowLimit)
            .and(conditions.included(source, include, child))
            .orderBy(new Sorting(conditions, include.order()).fields(child))
            .limit(DSL.inline(include.limit() + 1L));
    return new RowLayout.Many(
        RowLayout.key(include.name()),
        RowLayout.key(include.name() + "Truncated"),
        cell(records(include, rows, bytesEach)),
        include.limit(),
        layout);
  }

  /**
   * A cast to text inside the rows' query would be paid for every child, before the order and the
   * limit.
   */
  private Field<Object> records(Selection.Include include, Select<?> rows, long bytes) {
    QueryPart[] parts = {
      rows, DSL.inline(bytes), DSL.inline(TOO_LARGE), DSL.inline(include.limit())
    };
    if (!hashing || !RelationTags.isWhole(include, conditions.audience())) {
      return DSL.field("(select " + JOINED + RECORDS + ")", parts);
    }
    String alias = conditions.draft().alias();
    String hash =
        "case when count(*) <= {3} then coalesce(sum(pg_catalog.hashtextextended(t, 0)), 0) end";
    from =
        from.crossJoin(
            DSL.lateral(
                DSL.table(
                        "(select " + JOINED + " as records, " + hash + " as hash" + RECORDS + ")",
                        parts)
                    .as(alias)));
    hashes.put(include.relation(), DSL.field(DSL.name(alias, "hash")));
    return DSL.field(DSL.name(alias, "records"));
  }
}
