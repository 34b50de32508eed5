package dev.trestle.internal.rows.sql;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Ownership;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.model.WriteLimits;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.sql.Plan.Mark;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.Trigger;
import dev.trestle.internal.store.catalog.ViewInfo;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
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

  /** The count makes the database find all keys at once, and not while rows are being written. */
  private static final String AT_ONCE =
      "with found ({0}, last) as materialized ({1}) select {0} from found where (select count(*) from found) > 0 order by last";

  final WriteLimits limits;
  private final Conditions conditions;
  private final SqlDraft draft;
  private final Audience audience;
  private final ApiResource resource;
  private final Source source;
  private final Projection projection;

  WritePlanner(Conditions conditions, ApiResource resource, Operation operation) {
    this.conditions = conditions;
    this.draft = conditions.draft();
    this.audience = conditions.audience();
    this.resource = resource;
    this.limits = new WriteLimits(resource, operation, audience);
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
        shape.written(),
        shape.stage() == Shape.Stage.AFTER,
        cells ->
            DSL.sql(
                "select {0} from {1} where {2}" + lock,
                cells,
                target(),
                findable.and(conditions.matches(source, shape.filter()))));
  }

  /**
   * Finds the rows of a bulk write that goes row by row. They are locked in the order of their
   * keys, so two such writes cannot deadlock. Those that give the caller their rights are written
   * last, so that the others are judged as they were before.
   */
  Plan keys(Shape.Keys shape) {
    Optional<Condition> last =
        resource.access().permit(shape.operation(), audience).all()
            ? Optional.empty()
            : conditions.bearsRights(source);
    boolean atOnce =
        last.isPresent() || resource.access().databaseGrants().roleOf(audience) != null;
    List<Field<?>> cells = new ArrayList<>(resource.key().stream().map(source::output).toList());
    if (atOnce) {
      cells.add(DSL.field("({0}) is true", last.orElse(DSL.falseCondition())));
    }
    var keys =
        DSL.select(cells)
            .from(source.table())
            .where(
                conditions.rows(source, shape.filter()),
                conditions.permits(source, shape.operation()))
            .orderBy(resource.key().stream().map(source::comparable).toList());
    // A lock passes over rows that no policy for updates covers.
    boolean locks =
        resource.access().locking(audience) == ViewInfo.Locking.ROW
            && (shape.operation() == Operation.UPDATE
                || !resource.access().isUnderPolicies(audience));
    QueryPart found = locks ? keys.forNoKeyUpdate() : keys;
    int width = resource.key().size();
    QueryPart names = DSL.list(IntStream.range(0, width).mapToObj(i -> DSL.name("k" + i)).toList());
    Sql sql = draft.render(atOnce ? DSL.sql(AT_ONCE, names, found) : found);
    return new Plan(sql, width, Plan.NO_LAYOUT);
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
    if (ClaimReaders.queuesCaller(resource, audience)) {
      projection.cell(ClaimReaders.queueing(resource, draft));
    }
    return returning(
        List.copyOf(values.keySet()),
        true,
        cells ->
            resource.table().diversions().silentUpdate()
                ? update
                : DSL.sql("{0} returning {1}", update, cells));
  }

  Plan updateAll(Shape.UpdateAll shape) {
    Map<ApiField, QueryPart> values =
        new Assignments(source, draft).changed(shape.fields(), shape.firstSlot(), List.of());
    return Plan.bare(draft.render(update(values, shape.filter())));
  }

  /**
   * It has only the columns that are judged. What a trigger or a sequence would give is not known.
   */
  Plan trial(Shape.Trial shape) {
    Map<ApiField, Integer> stored = new LinkedHashMap<>();
    Stream.of(
            conditions.readByRules(resource),
            Stream.ofNullable(resource.ownerField()),
            resource.relations().parents().flatMap(parent -> parent.first().fromFields().stream()))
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
    Map<Mark, Integer> marks = marks();
    Plan.Verdicts verdicts = verdicts(shape.written(), shape.operation() == Operation.UPDATE);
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
    return DSL.sql("update {0} set {1} where {2}", target(), assignments, allowed(filter));
  }

  Plan delete(Shape.Delete shape) {
    return Plan.bare(
        draft.render(DSL.sql("delete from {0} where {1}", target(), allowed(shape.filter()))));
  }

  /**
   * The rule stands in the statement itself, since a key that was checked may name other rows too.
   */
  private Condition allowed(Filter filter) {
    Condition rows =
        conditions.matches(source, filter).and(conditions.permits(source, limits.operation()));
    return draft.typeCheck().and(rows);
  }

  private Plan returning(
      List<ApiField> written, boolean isWritten, Function<QueryPart, QueryPart> statement) {
    List<ApiField> selectable =
        resource.fields().stream().filter(field -> field.isSelectableBy(audience)).toList();
    List<ApiField> shown = selectable.stream().filter(field -> field.isShownTo(audience)).toList();
    RowLayout layout = projection.layout(source, new Selection(resource, shown, List.of()));
    Map<ApiField, Integer> stored = new HashMap<>();
    selectable.forEach(field -> stored.put(field, projection.cell(source.output(field))));
    Map<Mark, Integer> marks = marks();
    Plan.Verdicts verdicts = verdicts(written, isWritten && limits.operation() == Operation.UPDATE);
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

  private Map<Mark, Integer> marks() {
    Map<Mark, Integer> marks = new EnumMap<>(Mark.class);
    if (!resource.access().permit(Operation.READ, audience).all()) {
      marks.put(Mark.READABLE, projection.flag(conditions.visible(source)));
    }
    boolean mayLook = resource.access().databaseGrants().allows(Operation.READ, audience);
    if (resource.ownership() != null && !limits.areLifted() && mayLook) {
      marks.put(Mark.OWNED, projection.flag(conditions.owned(source)));
      if (limits.operation() == Operation.UPDATE && resource.ownerField() == null) {
        marks.put(Mark.OWNER, projection.cell(conditions.owner(source)));
      }
    }
    return marks;
  }

  /** The row is {@code updated} if it is the one that an update has made. */
  private Plan.Verdicts verdicts(List<ApiField> written, boolean updated) {
    List<Integer> entries =
        resource.access().permit(limits.operation(), audience).grants().stream()
            .map(
                entry ->
                    projection.flag(
                        updated
                            ? conditions.coversUpdated(source, entry)
                            : conditions.covers(source, entry)))
            .toList();
    Map<Relation, Integer> parents = new HashMap<>();
    resource.relations().preferred().values().stream()
        .filter(
            relation ->
                limits.checksParent(relation)
                    && !Collections.disjoint(relation.first().fromFields(), written))
        .forEach(relation -> parents.put(relation, projection.flag(mayUse(relation))));
    return new Plan.Verdicts(
        entries, parents, updated && parents.isEmpty() && leavesRulesAlone(written));
  }

  private boolean leavesRulesAlone(List<ApiField> written) {
    TableInfo table = resource.table();
    Ownership ownership = resource.ownership();
    List<ApiField> owning =
        ownership == null
            ? List.of()
            : ownership.parents().isEmpty()
                ? List.of(ownership.field())
                : ownership.parents().get(0).first().fromFields();
    return !table.view()
        && table.triggers().stream().noneMatch(Trigger::onUpdate)
        && resource.access().permit(Operation.UPDATE, audience).grants().stream()
            .allMatch(entry -> entry.after() == null && entry.fields() == null)
        && Stream.of(resource.key().stream(), owning.stream(), conditions.readByRules(resource))
            .flatMap(fields -> fields)
            .noneMatch(
                field ->
                    written.contains(field)
                        || field.column().filling() == Column.Filling.GENERATED);
  }

  /**
   * A parent that gives a new row its owner must be the caller's. Any other must be theirs to see.
   */
  private Condition mayUse(Relation relation) {
    Relation.Link link = relation.first();
    Condition unset =
        DSL.or(link.fromFields().stream().map(field -> source.column(field).isNull()).toList());
    boolean ownedThrough = limits.isOwnedThrough(relation);
    if (ownedThrough && limits.operation() == Operation.CREATE) {
      return unset.or(conditions.owned(source));
    }
    if (!link.to().access().databaseGrants().allows(Operation.READ, audience)) {
      boolean byOwner = link.toFields().equals(Collections.singletonList(link.to().ownerField()));
      return byOwner ? unset.or(conditions.isCaller(source, link.fromFields().get(0))) : unset;
    }
    Source parent = draft.source(link);
    Condition seen = DSL.trueCondition().and(conditions.visible(parent));
    Condition usable =
        Conditions.exists(
            parent,
            Conditions.joins(source, link, parent)
                .and(
                    ownedThrough || link.to().ownership() == null
                        ? seen
                        : seen.or(conditions.owned(parent))));
    return ownedThrough ? unset.or(conditions.owned(source)).or(usable) : unset.or(usable);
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
