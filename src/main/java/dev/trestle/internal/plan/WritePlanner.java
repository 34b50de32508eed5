package dev.trestle.internal.plan;

import dev.trestle.internal.model.ApiField;
import dev.trestle.internal.model.ApiResource;
import dev.trestle.internal.model.Audience;
import dev.trestle.internal.model.Operation;
import dev.trestle.internal.model.Ownership;
import dev.trestle.internal.model.Relation;
import dev.trestle.internal.plan.Plan.Mark;
import dev.trestle.internal.query.Filter;
import dev.trestle.internal.query.Selection;
import dev.trestle.internal.schema.Column;
import dev.trestle.internal.text.Names;
import java.util.Collections;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.IntStream;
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
  private static final String JOINED =
      "with stored as ({0}) select * from stored where (select set_config('lock_timeout', '100ms', true)) is not null union all select * from stored where 1 / ((select count(*) from stored) = {1})::int = 0";

  private final Conditions conditions;
  private final Draft draft;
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
        DSL.trueCondition()
            .and(conditions.visible(source))
            .or(DSL.trueCondition().and(conditions.permits(source, shape.operation())));
    String lock = shape.operation() == Operation.DELETE ? "update" : "no key update";
    // Views with triggers can often not be locked.
    return returning(
        shape.operation(),
        List.of(),
        cells ->
            DSL.sql(
                "select {0} from {1} where {2}" + (resource.table().view() ? "" : " for " + lock),
                cells,
                target(),
                findable.and(conditions.matches(source, shape.filter()))));
  }

  Plan insert(Shape.Insert shape) {
    List<ApiField> fields = shape.fields();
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
                        .mapToObj(row -> row(row * fields.size(), fields.size()))
                        .toList()));
    return returning(
        Operation.CREATE,
        fields,
        cells -> {
          QueryPart insert = DSL.sql("insert into {0} {1} returning {2}", target(), values, cells);
          return shape.rows() == 1 ? insert : DSL.sql(JOINED, insert, DSL.inline(shape.rows()));
        });
  }

  Plan update(Shape.Update shape) {
    Map<ApiField, QueryPart> values = values(shape.fields(), 0, shape.reset());
    return returning(
        Operation.UPDATE,
        List.copyOf(values.keySet()),
        cells -> DSL.sql("{0} returning {1}", update(values, shape.filter()), cells));
  }

  Plan updateAll(Shape.UpdateAll shape) {
    return Plan.bare(
        draft.render(update(values(shape.fields(), shape.firstSlot(), List.of()), shape.filter())));
  }

  /** Rows are locked in the order of their keys, so two such writes cannot deadlock. */
  Plan keys(Shape.Keys shape) {
    resource.key().forEach(part -> projection.cell(source.output(part)));
    var keys =
        DSL.select(projection.cells())
            .from(source.table())
            .where(
                conditions.rows(source, shape.filter()),
                conditions.permits(source, shape.operation()))
            .orderBy(resource.key().stream().map(source::comparable).toList());
    return new Plan(
        draft.render(resource.table().view() ? keys : keys.forNoKeyUpdate()),
        resource.key().size(),
        Plan.NO_LAYOUT,
        Plan.NO_LAYOUT,
        Map.of(),
        Map.of(),
        List.of(),
        Map.of());
  }

  private QueryPart update(Map<ApiField, QueryPart> values, Filter filter) {
    QueryPart assignments =
        DSL.list(
            values.entrySet().stream()
                .map(entry -> DSL.sql("{0} = {1}", name(entry.getKey()), entry.getValue()))
                .toList());
    return DSL.sql(
        "update {0} set {1} where {2}", target(), assignments, conditions.matches(source, filter));
  }

  private Map<ApiField, QueryPart> values(
      List<ApiField> fields, int firstSlot, List<ApiField> reset) {
    Map<ApiField, QueryPart> values = new LinkedHashMap<>();
    resource.fields().forEach(field -> stamp(field).ifPresent(stamp -> values.put(field, stamp)));
    reset.forEach(field -> values.putIfAbsent(field, DSL.sql("default")));
    for (int i = 0; i < fields.size(); i++) {
      ApiField field = fields.get(i);
      Field<Object> value = slot(firstSlot + i);
      // JSON's own null reads as null too, and sending it back must not turn it into SQL's.
      values.put(
          field,
          field.type().isJson()
              ? DSL.sql(
                  "coalesce({0}, case when {1} = 'null' then {2} end)",
                  value, source.comparable(field), source.column(field))
              : value);
    }
    return values;
  }

  Plan delete(Shape.Delete shape) {
    return Plan.bare(
        draft.render(
            DSL.sql(
                "delete from {0} where {1}",
                target(), conditions.matches(source, shape.filter()))));
  }

  /** The default keeps an epoch's unit. One that is a constant says nothing of the time. */
  private static Optional<QueryPart> stamp(ApiField field) {
    Column column = field.column();
    String defaultValue = column.defaultValue();
    if (column.isComputed()
        || !column.rights().update()
        || !Names.camel(column.name()).equals("updatedAt")) {
      return Optional.empty();
    }
    if (defaultValue != null
        && defaultValue
            .replaceAll("'[^']*'|::[\\w ]+(\\(\\d+\\))?[\\w ]*", "")
            .matches("(?s).*\\p{Alpha}.*")) {
      return Optional.of(DSL.sql("default"));
    }
    return column.type().is("timestamp", "timestamptz")
        ? Optional.of(DSL.sql("now()"))
        : Optional.empty();
  }

  private Plan returning(
      Operation operation, List<ApiField> written, Function<QueryPart, QueryPart> statement) {
    RowLayout layout = projection.layout(source, Selection.whole(resource, audience));
    Map<ApiField, Integer> stored = new HashMap<>();
    resource.fields().stream()
        .filter(field -> field.column().rights().select())
        .forEach(field -> stored.put(field, projection.cell(source.output(field))));
    Map<Mark, Integer> marks = new EnumMap<>(Mark.class);
    if (!resource.permit(operation, audience).all()) {
      marks.put(Mark.PERMITTED, projection.flag(conditions.permits(source, operation)));
    }
    if (!resource.permit(Operation.READ, audience).all()) {
      marks.put(Mark.READABLE, projection.flag(conditions.visible(source)));
    }
    if (resource.ownership() != null && !audience.isAdmin() && !resource.isOpenFor(audience)) {
      marks.put(Mark.OWNED, projection.flag(conditions.owned(source)));
    }
    Map<Relation, Integer> parents = new HashMap<>();
    resource.relations().preferred().values().stream()
        .filter(relation -> needsCheck(relation, written))
        .forEach(relation -> parents.put(relation, projection.flag(mayUse(relation))));
    return new Plan(
        draft.render(statement.apply(DSL.list(projection.cells()))),
        projection.cells().size(),
        layout,
        layout,
        stored,
        marks,
        List.of(),
        parents);
  }

  private boolean needsCheck(Relation relation, List<ApiField> written) {
    ApiResource parent = relation.target();
    List<ApiField> key = relation.first().fromFields();
    return relation.kind() == Relation.Kind.PARENT
        && !audience.isAdmin()
        && !resource.isOpenFor(audience)
        && !Collections.disjoint(key, written)
        && !key.equals(Collections.singletonList(resource.ownerField()))
        && (isOwnedThrough(relation)
            || (parent.ownership() != null && !parent.permit(Operation.READ, audience).all()));
  }

  private boolean isOwnedThrough(Relation relation) {
    Ownership ownership = resource.ownership();
    return ownership != null && ownership.parents().indexOf(relation) == 0;
  }

  /**
   * A parent that gives the row its owner must be the caller's; any other owned one must be theirs
   * to see.
   */
  private Condition mayUse(Relation relation) {
    Condition unset =
        DSL.or(
            relation.first().fromFields().stream()
                .map(field -> source.column(field).isNull())
                .toList());
    if (isOwnedThrough(relation)) {
      return unset.or(conditions.owned(source));
    }
    Source parent = draft.source(relation.target());
    return unset.or(
        Conditions.exists(
            parent,
            Conditions.joins(source, relation.first(), parent)
                .and(conditions.visible(parent).or(conditions.owned(parent)))));
  }

  private QueryPart row(int firstSlot, int width) {
    return DSL.sql(
        "({0})",
        DSL.list(IntStream.range(firstSlot, firstSlot + width).mapToObj(this::slot).toList()));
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
