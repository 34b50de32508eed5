package dev.trestle.internal.rows.sql;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Ownership;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.model.WriteLimits;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.store.catalog.ViewInfo;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import org.jooq.Condition;
import org.jooq.QueryPart;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/**
 * Plans the statement that locks the rows by which a rule admits a write, so that nobody changes
 * them before the commit. It locks the written row first, and the check follows in a statement of
 * its own, which sees whatever was committed while it waited. It runs under the connection's role,
 * since a caller's may not lock those rows.
 */
final class RuleLocks {
  private final Conditions conditions;
  private final SqlDraft draft;
  private final ApiResource resource;
  private final WriteLimits limits;
  private final Predicate<ApiResource> mayWrite;

  /** By the alias of a row, the fields from which relations are followed. */
  private final Map<String, Set<ApiField>> followed = new HashMap<>();

  /**
   * @param mayWrite whether the write may go on to write a table, so that two writers who shared a
   *     lock there would deadlock
   */
  RuleLocks(Conditions conditions, WriteLimits limits, Predicate<ApiResource> mayWrite) {
    this.conditions = conditions;
    this.draft = conditions.draft();
    this.resource = limits.resource();
    this.limits = limits;
    this.mayWrite = mayWrite;
  }

  /**
   * Null if the rule reads no other row.
   *
   * @param stored finds the row, unless it is new
   * @param slots those of the values that it is to have
   */
  @Nullable Sql plan(@Nullable Filter stored, Map<ApiField, Integer> slots) {
    Source old = draft.source(resource);
    Source fresh = draft.source(resource);
    List<QueryPart> counts = new ArrayList<>(stored == null ? List.of() : locks(old, List.of()));
    List<QueryPart> ofFresh = locks(fresh, slots.keySet());
    Set<ApiField> needed = followed.getOrDefault(fresh.alias(), Set.of());
    if (!ofFresh.isEmpty() && (stored == null || !Collections.disjoint(needed, slots.keySet()))) {
      List<QueryPart> columns =
          needed.stream()
              .map(
                  field ->
                      IndexMatch.typed(
                          field.column(),
                          value(field, slots.get(field), stored == null ? null : old)))
              .toList();
      counts.add(count(ofFresh, DSL.sql("select {0}", DSL.list(columns)), fresh));
    }
    if (counts.isEmpty()) {
      return null;
    }
    Source row = draft.source(resource);
    QueryPart rows =
        stored == null
            ? DSL.sql("select")
            : select(
                row,
                conditions.matches(row, stored),
                limits.operation() == Operation.DELETE ? "update" : "no key update");
    return draft.render(
        DSL.sql("select where {0} and {1} < 0", draft.typeCheck(), count(counts, rows, old)));
  }

  /** A default may read the claims, which are not set yet. */
  private QueryPart value(ApiField field, @Nullable Integer slot, @Nullable Source old) {
    if (slot != null) {
      return DSL.sql("{0}::text", draft.value(new Bind.Slot(slot)));
    }
    if (old != null) {
      return old.column(field);
    }
    return resource.access().databaseGrants().roleOf(limits.audience()) == null
        ? IndexMatch.knownDefault(field.column())
        : DSL.sql("null");
  }

  /** What a policy reads is not known, but it is mostly the row's parents. */
  private List<QueryPart> locks(Source row, Collection<ApiField> written) {
    List<QueryPart> locks = ofRule(row, limits.operation());
    for (Relation parent : resource.relations().parents().toList()) {
      if (limits.checksParent(parent)
          && !Collections.disjoint(parent.first().fromFields(), written)) {
        locks.addAll(follow(row, parent.links(), null, target -> ofRule(target, Operation.READ)));
      } else if (resource.access().isUnderPolicies(limits.audience())) {
        locks.addAll(follow(row, parent.links(), null, target -> List.of()));
      }
    }
    return locks;
  }

  private List<QueryPart> ofRule(Source row, Operation operation) {
    ApiResource table = row.resource();
    List<Grant> entries = table.access().permit(operation, limits.audience()).grants();
    List<QueryPart> locks = new ArrayList<>();
    Ownership ownership = table.ownership();
    if (ownership != null && entries.stream().anyMatch(entry -> entry.isFor("owner"))) {
      List<Relation.Link> links = ownership.parents().stream().map(Relation::first).toList();
      locks.addAll(follow(row, links, null, target -> List.of()));
    }
    entries.stream()
        .flatMap(Grant::clauses)
        .distinct()
        .map(clause -> conditions.filterOf(table, clause))
        .forEach(where -> locks.addAll(ofFilter(row, where.rule(), where.filter(), false)));
    return locks;
  }

  /**
   * Of many related rows, only those that match admit. Where the rule asks that none match, any of
   * them could come to.
   */
  private List<QueryPart> ofFilter(Source row, Conditions rule, Filter filter, boolean negated) {
    if (filter instanceof Filter.Related first) {
      Filter.Related related = isOnlyPassed(first) ? (Filter.Related) first.part() : first;
      List<Relation.Link> links = new ArrayList<>(related.relation().links());
      if (isOnlyPassed(first)) {
        Relation.Link next = links.get(0);
        links.set(
            0,
            new Relation.Link(
                row.resource(),
                first.relation().first().fromFields(),
                next.to(),
                next.toFields(),
                next.toParent()));
      }
      boolean narrowed = related.relation().isToMany() && !negated;
      return follow(
          row,
          links,
          narrowed ? target -> rule.matches(target, rule.aboutCaller(related.part())) : null,
          target -> ofFilter(target, rule, related.part(), negated));
    }
    return Filter.inner(filter).stream()
        .flatMap(
            part -> ofFilter(row, rule, part, negated || filter instanceof Filter.Not).stream())
        .toList();
  }

  /** The rule uses only the parent's key, which the row has too, as on the way to a membership. */
  private static boolean isOnlyPassed(Filter.Related to) {
    return to.relation().kind() == Relation.Kind.PARENT
        && to.part() instanceof Filter.Related next
        && next.relation().first().fromFields().equals(to.relation().first().toFields());
  }

  /** Each step starts from a row as it is once it is locked. */
  private List<QueryPart> follow(
      Source from,
      List<Relation.Link> links,
      @Nullable Function<Source, Condition> narrowing,
      Function<Source, List<QueryPart>> atEnd) {
    if (links.isEmpty()) {
      return atEnd.apply(from);
    }
    Relation.Link link = links.get(0);
    followed
        .computeIfAbsent(from.alias(), alias -> new LinkedHashSet<>())
        .addAll(link.fromFields());
    Source target = draft.source(link);
    Source locked = draft.source(link.to());
    Condition belongs =
        Conditions.joins(from, link, target)
            .and(
                narrowing == null || links.size() > 1
                    ? DSL.noCondition()
                    : narrowing.apply(target));
    return List.of(
        count(
            follow(locked, links.subList(1, links.size()), narrowing, atEnd),
            select(target, belongs, mayWrite.test(link.to()) ? "no key update" : "share"),
            locked));
  }

  private static QueryPart select(Source rows, Condition where, String strength) {
    boolean lockable = rows.resource().access().locking(Audience.SYSTEM) == ViewInfo.Locking.ROW;
    return DSL.sql(
        lockable ? "{0} for " + strength : "{0}",
        DSL.select(rows.columns()).from(rows.table()).where(where));
  }

  /** Counting makes PostgreSQL fetch every row, and work out the inner counts for each. */
  private static QueryPart count(List<QueryPart> inner, QueryPart rows, Source as) {
    return DSL.sql(
        "(select count(row({0})) from ({1}) as {2})", DSL.list(inner), rows, DSL.name(as.alias()));
  }
}
