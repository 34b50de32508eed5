package dev.trestle.internal.rows.sql;

import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.Selection;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Predicate;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.Select;
import org.jooq.Table;
import org.jooq.impl.DSL;

/**
 * The select list and joins of one level of rows. A to-one include is a join. A to-many include is
 * records in one cell, so its values arrive in the same text forms as any others.
 */
public final class Projection {
  private final Conditions conditions;
  private final Condition withinRowLimit;
  private final List<Field<?>> cells = new ArrayList<>();
  private final boolean allRows;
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
    int known = cells.indexOf(expression);
    if (known < 0) {
      cells.add(expression);
    }
    return known < 0 ? cells.size() - 1 : known;
  }

  int flag(Condition condition) {
    return cell(DSL.field("({0})", DSL.trueCondition().and(condition)));
  }

  public RowLayout layout(Source source, Selection selection) {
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
      members.add(include.relation().isToMany() ? many(source, include) : one(source, include));
    }
    return new RowLayout(List.copyOf(members));
  }

  private RowLayout.One one(Source source, Selection.Include include) {
    Relation relation = include.relation();
    Source target = conditions.draft().source(relation.last());
    from =
        allRows
            ? from.leftJoin(target.table()).on(conditions.related(source, relation, target))
            : from.leftJoin(lookUp(source, relation).as(target.alias())).on(DSL.trueCondition());
    return new RowLayout.One(
        RowLayout.key(include.name()),
        cell(target.output(relation.first().toFields().get(0))),
        layout(target, include.selection()));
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

  private RowLayout.Many many(Source source, Selection.Include include) {
    Source child = conditions.draft().source(include.relation().last());
    Projection inner = new Projection(conditions, child.table(), DSL.noCondition(), false);
    RowLayout layout = inner.layout(child, include.selection());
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
        // An array's own text would quote each record once more, at two fifths more time.
        // A cast to text inside would be paid for every child, before the order and the limit.
        cell(DSL.field("pg_catalog.array_to_string(array({0}), '')", rows)),
        include.limit(),
        layout);
  }
}
