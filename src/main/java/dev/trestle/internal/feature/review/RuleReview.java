package dev.trestle.internal.feature.review;

import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Finding;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.service.StartupException;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Looks at one filter of a rule for what would admit more callers, or fewer, than it seems to. */
record RuleReview(ApiResource resource, Operation operation, String origin) {
  /** Conditions that must all hold, and that each look for a related row of their own. */
  Stream<Finding> unquantified(Filter filter) {
    return Filter.find(Filter.All.class, filter)
        .flatMap(
            all -> {
              Set<List<Relation>> seen = new HashSet<>();
              return toMany(all, List.of()).filter(path -> !seen.add(path));
            })
        .map(
            path ->
                new Finding(
                    Finding.Kind.LOOSE_RULE,
                    resource,
                    origin
                        + ": two conditions go through "
                        + path.get(path.size() - 1).target()
                        + ", and each may match a different row of it.",
                    "To test one and the same row, put both inside $some."));
  }

  /**
   * A row that an INSTEAD rule has stored is read back by a later statement, where it could admit
   * itself.
   */
  void requireJudgedBeforeWrite(Filter filter) {
    TableInfo.Diversions diversions = resource.table().diversions();
    boolean readBack =
        operation == Operation.CREATE
            ? diversions.silentInsert()
            : operation == Operation.UPDATE && diversions.update();
    // Where a view's rows are stored is not known.
    boolean leadsBack =
        tables(filter).anyMatch(resource::equals)
            || (resource.table().view()
                && Filter.find(Filter.Related.class, filter)
                    .anyMatch(related -> related.relation().isToMany()));
    if (readBack && leadsBack) {
      throw new StartupException(
          origin
              + ": the rule may lead back to "
              + resource
              + ", whose writes an INSTEAD rule or trigger carries out."
              + " A row could then admit itself. Use a rule on its own columns or its parents.");
    }
  }

  /**
   * Under a caller's role, a rule sees only what the policies show. Missing a row must never admit
   * them.
   */
  Stream<Finding> underPolicies(Filter filter) {
    Predicate<ApiResource> hiding =
        table ->
            table.access().databaseGrants().security() != null
                && table.table().policies() != TableInfo.Policies.NONE;
    Filter.find(Filter.Not.class, filter)
        .flatMap(RuleReview::tables)
        .filter(hiding)
        .findFirst()
        .ifPresent(
            table -> {
              throw new StartupException(
                  origin
                      + ": the rule admits callers where "
                      + table
                      + " lacks a row, but policies may hide that row from them."
                      + " Write this condition as a policy, with a SECURITY DEFINER function.");
            });
    return tables(filter)
        .filter(hiding)
        .map(
            table ->
                new Finding(
                    Finding.Kind.NARROW_RULE,
                    resource,
                    origin
                        + ": the rule sees only those rows of "
                        + table
                        + " that its policies show the caller.",
                    "If that refuses too much, write this condition as a policy, with a SECURITY DEFINER function."));
  }

  private static Stream<ApiResource> tables(Filter filter) {
    return Filter.find(Filter.Related.class, filter)
        .flatMap(related -> related.relation().links().stream())
        .map(Relation.Link::to);
  }

  /** The path up to its first to-many relation, for each condition that has one. */
  private static Stream<List<Relation>> toMany(Filter filter, List<Relation> before) {
    if (filter instanceof Filter.Related related && !related.quantified()) {
      List<Relation> path = Stream.concat(before.stream(), Stream.of(related.relation())).toList();
      return related.relation().isToMany() ? Stream.of(path) : toMany(related.part(), path);
    }
    Stream<List<Relation>> inner =
        Filter.inner(filter).stream().flatMap(part -> toMany(part, before));
    return filter instanceof Filter.All
        ? inner
        : filter instanceof Filter.Any ? inner.distinct() : Stream.empty();
  }
}
