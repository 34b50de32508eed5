package dev.trestle.internal.rows.sql;

import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Ownership;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.model.WriteLimits;
import dev.trestle.internal.rows.sql.Plan.Mark;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.Trigger;
import java.util.Collections;
import java.util.EnumMap;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jooq.Condition;
import org.jooq.impl.DSL;

/** Adds to a write's select list what the access rules say of its row. */
record VerdictCells(
    Conditions conditions, Source source, Projection projection, WriteLimits limits) {
  Map<Mark, Integer> marks() {
    ApiResource resource = source.resource();
    Map<Mark, Integer> marks = new EnumMap<>(Mark.class);
    if (!resource.access().permit(Operation.READ, limits.audience()).all()) {
      marks.put(Mark.READABLE, projection.flag(conditions.visible(source)));
    }
    boolean mayLook = resource.access().databaseGrants().allows(Operation.READ, limits.audience());
    if (resource.ownership() != null && !limits.areLifted() && mayLook) {
      marks.put(Mark.OWNED, projection.flag(conditions.owned(source)));
      if (limits.operation() == Operation.UPDATE && resource.ownerField() == null) {
        marks.put(Mark.OWNER, projection.cell(conditions.owner(source)));
      }
    }
    return marks;
  }

  /** The row is {@code updated} if it is the one that an update has made. */
  Plan.Verdicts verdicts(List<ApiField> written, boolean updated) {
    ApiResource resource = source.resource();
    List<Integer> entries =
        resource.access().permit(limits.operation(), limits.audience()).grants().stream()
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
    ApiResource resource = source.resource();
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
        && resource.access().permit(Operation.UPDATE, limits.audience()).grants().stream()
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
    if (!link.to().access().databaseGrants().allows(Operation.READ, limits.audience())) {
      boolean byOwner = link.toFields().equals(Collections.singletonList(link.to().ownerField()));
      return byOwner ? unset.or(conditions.isCaller(source, link.fromFields().get(0))) : unset;
    }
    Source parent = conditions.draft().source(link);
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
}
