package dev.trestle.internal.feature.review;

import dev.trestle.internal.feature.Finding;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.sql.ParsedRule;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/** Looks at one filter of a rule for what would admit more callers, or fewer, than it seems to. */
public record RuleReview(ParsedRule rule) {
  public Stream<Finding> findings() {
    return Stream.concat(unquantified(), underPolicies());
  }

  /** Conditions that must all hold, and that each look for a related row of their own. */
  private Stream<Finding> unquantified() {
    return Filter.find(Filter.All.class, rule.written())
        .flatMap(
            all -> {
              Set<List<Relation>> seen = new HashSet<>();
              return toMany(all, List.of()).filter(path -> !seen.add(path));
            })
        .map(
            path ->
                new Finding(
                    Finding.Kind.LOOSE_RULE,
                    rule.resource(),
                    rule.origin()
                        + ": two conditions go through "
                        + path.get(path.size() - 1).target()
                        + ", and each may match a different row of it.",
                    "To test one and the same row, put both inside $some."));
  }

  /** Under a caller's role, a rule sees only what the policies show. */
  private Stream<Finding> underPolicies() {
    return ParsedRule.tables(rule.direct())
        .filter(ParsedRule::hidesRows)
        .map(
            table ->
                new Finding(
                    Finding.Kind.NARROW_RULE,
                    rule.resource(),
                    rule.origin()
                        + ": the rule sees only those rows of "
                        + table
                        + " that its policies show the caller.",
                    "If that refuses too much, write this condition as a policy, with a SECURITY DEFINER function."));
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
