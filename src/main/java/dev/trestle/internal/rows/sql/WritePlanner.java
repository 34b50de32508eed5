package dev.trestle.internal.rows.sql;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.model.WriteLimits;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.sql.Plan.Mark;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.ViewInfo;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.Name;
import org.jooq.QueryPart;
import org.jooq.impl.DSL;

/** Plans writes. Each returns the row as stored, with the verdicts of the access rules on it. */
final class WritePlanner {
  /**
   * For the rows of several requests. It fails, so that each can go alone, rather than keep them
   * all waiting for one's lock, or return rows that cannot be told apart since one is missing.
   */
  private static final String COMBINED =
      "with stored as ({0}) select * from stored where "
          + Sql.IMPATIENT
          + " union all select * from stored where 1 / ((select count(*) from stored) = {1})::int = 0";

  private final Conditions conditions;
  private final SqlDraft draft;
  private final Audience audience;
  private final ApiResource resource;
  private final Source source;
  private final Projection projection;

  WritePlanner(Conditions conditions, ApiResource resource) {
    this.conditions = conditions;
    this.draft = conditions.draft();
    this.audience = conditions.audience();
    this.resource = resource;
    this.source = draft.source(resource);
    this.projection = new Projection(conditions, source.table(), DSL.noCondition(), false);
  }

  /** A caller who may change rows without reading any finds them by the rule for changing. */
  Plan lock(Shape.Lock shape) {
    Condition findable =
        shape.stage() == Shape.Stage.AFTER
            ? DSL.trueCondition()
            : DSL.trueCondition()
                .and(conditions.visible(source))
                .or(DSL.trueCondition().and(conditions.permits(source, shape.operation())));
    boolean locks =
        switch (shape.stage()) {
          case BEFORE -> resource.access().locking(audience) == ViewInfo.Locking.ROW;
          case EXCLUSIVE -> resource.access().locking(audience) != ViewInfo.Locking.NONE;
          case UNLOCKED, AFTER -> false;
        };
    String lock =
        !locks ? "" : shape.operation() == Operation.DELETE ? " for update" : " for no key update";
    return returning(
        shape.operation(),
        shape.written(),
        shape.stage() == Shape.Stage.AFTER,
        cells ->
            DSL.sql(
                "select {0} from {1} where {2}" + lock,
                cells,
                target(),
                findable.and(conditions.matches(source, shape.filter()))));
  }

  Plan insert(Shape.Insert shape) {
    List<ApiField> given = shape.fields();
    Map<ApiField, QueryPart> drawn =
        shape.skipsTaken() ? new Assignments(source, draft).drawn(given) : Map.of();
    List<ApiField> fields = Stream.concat(given.stream(), drawn.keySet().stream()).toList();
    boolean overrides =
        fields.stream()
            .anyMatch(field -> field.column().filling() == Column.Filling.IDENTITY_ALWAYS);
    QueryPart values =
        fields.isEmpty()
            ? DSL.sql("default values")
            : DSL.sql(
                "({0})" + (overrides ? " overriding system value" : "") + " values {1}",
                DSL.list(fields.stream().map(WritePlanner::name).toList()),
                DSL.list(
                    IntStream.range(0, shape.rows())
                        .mapToObj(row -> row(row * given.size(), given.size(), drawn.values()))
                        .toList()));
    QueryPart insert = DSL.sql("insert into {0} {1}", target(), values);
    return returning(
        Operation.CREATE,
        given,
        true,
        cells -> {
          QueryPart whole =
              shape.returning() ? DSL.sql("{0} returning {1}", insert, cells) : insert;
          return shape.rows() == 1 ? whole : DSL.sql(COMBINED, whole, DSL.inline(shape.rows()));
        });
  }

  Plan update(Shape.Update shape) {
    Map<ApiField, QueryPart> values =
        new Assignments(source, draft).changed(shape.fields(), shape.firstSlot(), shape.reset());
    QueryPart update = update(values, shape.filter());
    return returning(
        Operation.UPDATE,
        List.copyOf(values.keySet()),
        true,
        cells ->
            resource.table().diversions().silentUpdate()
                ? update
                : DSL.sql("{0} returning {1}", update, cells));
  }

  Plan updateAll(Shape.UpdateAll shape) {
    return Plan.bare(
        draft.render(
            update(
                new Assignments(source, draft)
                    .changed(shape.fields(), shape.firstSlot(), List.of()),
                shape.filter())));
  }

  /**
   * It has only the columns that are judged. What a trigger or a sequence would give is not known.
   */
  Plan trial(Shape.Trial shape) {
    Map<ApiField, Integer> stored = new LinkedHashMap<>();
    Stream.of(
            conditions.readByRules(resource),
            Stream.ofNullable(resource.ownerField()),
            resource.relations().preferred().values().stream()
                .filter(relation -> relation.kind() == Relation.Kind.PARENT)
                .flatMap(parent -> parent.first().fromFields().stream()))
        .flatMap(fields -> fields)
        .forEach(field -> stored.put(field, projection.cell(source.output(field))));
    List<QueryPart> columns =
        stored.keySet().stream()
            .map(
                field ->
                    IndexMatch.typed(
                        field.column(),
                        shape.given().contains(field)
                            ? slot(resource.fields().indexOf(field))
                            : IndexMatch.knownDefault(field.column())))
            .toList();
    VerdictCells judge = judge(shape.operation());
    Map<Mark, Integer> marks = judge.marks();
    Plan.Verdicts verdicts = judge.verdicts(shape.written(), shape.operation() == Operation.UPDATE);
    Sql sql =
        draft.render(
            DSL.sql(
                "select {0} from (select {1}) as {2}",
                DSL.list(projection.cells()), DSL.list(columns), DSL.name(source.alias())));
    return new Plan(
        sql,
        projection.cells().size(),
        Plan.NO_LAYOUT,
        Plan.NO_LAYOUT,
        stored,
        marks,
        List.of(),
        verdicts);
  }

  private QueryPart update(Map<ApiField, QueryPart> values, Filter filter) {
    values.keySet().forEach(field -> draft.uses(resource, field));
    QueryPart assignments =
        DSL.list(
            values.entrySet().stream()
                .map(entry -> DSL.sql("{0} = {1}", name(entry.getKey()), entry.getValue()))
                .toList());
    return DSL.sql(
        "update {0} set {1} where {2}", target(), assignments, allowed(Operation.UPDATE, filter));
  }

  Plan delete(Shape.Delete shape) {
    return Plan.bare(
        draft.render(
            DSL.sql(
                "delete from {0} where {1}", target(), allowed(Operation.DELETE, shape.filter()))));
  }

  /**
   * The rule stands in the statement itself, since a key that was checked may name other rows too.
   */
  private Condition allowed(Operation operation, Filter filter) {
    Condition rows = conditions.matches(source, filter).and(conditions.permits(source, operation));
    return draft.typeCheck().and(rows);
  }

  private Plan returning(
      Operation operation,
      List<ApiField> written,
      boolean isWritten,
      Function<QueryPart, QueryPart> statement) {
    List<ApiField> selectable =
        resource.fields().stream().filter(field -> field.isSelectableBy(audience)).toList();
    List<ApiField> shown = selectable.stream().filter(field -> field.isShownTo(audience)).toList();
    RowLayout layout = projection.layout(source, new Selection(resource, shown, List.of()));
    Map<ApiField, Integer> stored = new HashMap<>();
    selectable.forEach(field -> stored.put(field, projection.cell(source.output(field))));
    VerdictCells judge = judge(operation);
    Map<Mark, Integer> marks = judge.marks();
    Plan.Verdicts verdicts = judge.verdicts(written, isWritten && operation == Operation.UPDATE);
    List<Field<?>> cells = new ArrayList<>(projection.cells());
    cells.set(0, DSL.field("case when {0} then {1} end", draft.typeCheck(), cells.get(0)));
    return new Plan(
        draft.render(statement.apply(DSL.list(cells))),
        projection.cells().size(),
        layout,
        layout,
        stored,
        marks,
        List.of(),
        verdicts);
  }

  private VerdictCells judge(Operation operation) {
    return new VerdictCells(
        conditions, source, projection, new WriteLimits(resource, operation, audience));
  }

  private QueryPart row(int firstSlot, int width, Collection<QueryPart> more) {
    return DSL.sql(
        "({0})",
        DSL.list(
            Stream.concat(
                    IntStream.range(firstSlot, firstSlot + width).mapToObj(this::slot),
                    more.stream())
                .toList()));
  }

  private QueryPart target() {
    return DSL.sql("{0} as {1}", source.name(), DSL.name(source.alias()));
  }

  private Field<Object> slot(int slot) {
    return draft.value(new Bind.Slot(slot));
  }

  private static Name name(ApiField field) {
    return DSL.name(field.column().name());
  }
}
