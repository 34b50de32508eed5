package dev.trestle.internal.rows.sql;

import dev.trestle.internal.base.access.Clause;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.model.ResourceSpec;
import dev.trestle.internal.rows.query.CallerOperand;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.FilterParser;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.VisibleNames;
import dev.trestle.validation.Validation;
import dev.trestle.validation.ValidationException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The filters of every grant, read and checked once at the start. */
public final class RowRules {
  record Where(Filter filter, Operands values) {
    Bind bind(int slot) {
      CallerOperand caller = values.caller(slot);
      return caller == null ? new Bind.Constant(values.value(slot)) : new Bind.OfCaller(caller);
    }
  }

  private final Map<ApiResource, Map<Clause, Where>> filters = new HashMap<>();
  private final CallerKeys callerKeys = new CallerKeys();
  private final Map<ApiResource, List<ApiField>> keysToCaller;
  private final Set<String> logins = new HashSet<>(Set.of("email"));
  private final List<ParsedRule> parsed = new ArrayList<>();

  RowRules(ApiModel model) {
    model.resources().values().stream()
        .filter(table -> table.accounts().isAccountTable())
        .flatMap(accounts -> accounts.accounts().marked(ResourceSpec.Mark.LOGIN).stream())
        .forEach(login -> logins.add(login.column().name()));
    logins.remove("id");
    for (ApiResource resource : model.resources().values()) {
      for (Operation operation : Operation.values()) {
        model
            .faults()
            .each(
                resource.access().grants(operation),
                grant -> {
                  Optional.ofNullable(grant.where())
                      .ifPresent(clause -> read(resource, operation, "where", clause));
                  Optional.ofNullable(grant.after())
                      .ifPresent(clause -> read(resource, operation, "after", clause));
                });
      }
    }
    for (ApiResource resource : model.resources().values()) {
      model
          .faults()
          .each(
              resource.access().historyGrants().stream().flatMap(Grant::clauses).toList(),
              clause -> read(resource, Operation.READ, "where", clause));
    }
    keysToCaller = callerKeys.byResource(model);
  }

  /** The foreign keys through which some rule finds the caller. */
  public List<ApiField> keysToCaller(ApiResource resource) {
    return keysToCaller.getOrDefault(resource, List.of());
  }

  Where of(ApiResource resource, Clause clause) {
    return Objects.requireNonNull(filters.getOrDefault(resource, Map.of()).get(clause));
  }

  public Stream<Filter> of(ApiResource resource) {
    return all(resource).map(Where::filter);
  }

  Stream<Where> all(ApiResource resource) {
    return resource.access().grants().flatMap(Grant::clauses).map(clause -> of(resource, clause));
  }

  /** The tests by which rules look up a value of the caller, each with its resource. */
  public Stream<Map.Entry<ApiResource, Filter.Test>> comparedWithCaller(ApiResource resource) {
    return all(resource).flatMap(where -> comparedWithCaller(resource, where.filter, where.values));
  }

  private static Stream<Map.Entry<ApiResource, Filter.Test>> comparedWithCaller(
      ApiResource at, Filter filter, Operands values) {
    if (filter instanceof Filter.Test test) {
      boolean lookup =
          test.isLookup()
              || (test.comparison() == Filter.Comparison.EQ_IGNORING_CASE
                  && test.field().codec().isText());
      return lookup && test.slot() != Filter.NO_SLOT && values.caller(test.slot()) != null
          ? Stream.of(Map.entry(at, test))
          : Stream.empty();
    }
    ApiResource next = filter instanceof Filter.Related related ? related.relation().target() : at;
    return filter instanceof Filter.Not
        ? Stream.empty()
        : Filter.inner(filter).stream().flatMap(part -> comparedWithCaller(next, part, values));
  }

  public List<ParsedRule> parsed() {
    return List.copyOf(parsed);
  }

  private void read(ApiResource resource, Operation operation, String key, Clause clause) {
    Operands values = Operands.ofRule(logins);
    Validation at = Validation.start(null).at(key);
    Filter filter =
        new FilterParser(resource, VisibleNames.OF_RULES, values).json(clause.json(), at);
    try {
      at.finish();
    } catch (ValidationException e) {
      throw clause.fault(key, e);
    }
    // With every step that was written, before any is cut short.
    callerKeys.leadsToCaller(resource, filter, values);
    Filter direct = shortened(filter);
    ParsedRule rule = new ParsedRule(resource, operation, clause.originOf(""), filter, direct);
    rule.requireJudgedBeforeWrite();
    rule.requireNoHiddenRowAdmits();
    parsed.add(rule);
    filters
        .computeIfAbsent(resource, unused -> new HashMap<>())
        .put(clause, new Where(direct, values));
  }

  /** A way up to a parent and down to its other children need not read the parent. */
  private static Filter shortened(Filter filter) {
    List<Filter> inner = Filter.inner(filter).stream().map(RowRules::shortened).toList();
    if (filter instanceof Filter.Related up) {
      return inner.get(0) instanceof Filter.Related down && meet(up.relation(), down.relation())
          ? new Filter.Related(across(up.relation().first(), down.relation().first()), down.part())
          : new Filter.Related(up.relation(), inner.get(0));
    }
    if (filter instanceof Filter.Not) {
      return new Filter.Not(inner.get(0));
    }
    return filter instanceof Filter.All
        ? new Filter.All(inner)
        : filter instanceof Filter.Any ? new Filter.Any(inner) : filter;
  }

  private static boolean meet(Relation up, Relation down) {
    List<ApiField> key = up.first().toFields();
    return up.isEnforced()
        && down.links().size() == 1
        && !down.first().toParent()
        && key.equals(down.first().fromFields())
        && IntStream.range(0, key.size())
            .allMatch(
                i ->
                    isAlike(key.get(i), up.first().fromFields().get(i))
                        && isAlike(key.get(i), down.first().toFields().get(i)));
  }

  private static boolean isAlike(ApiField one, ApiField other) {
    return (one.codec().isInteger() && other.codec().isInteger())
        || (one.type().name().equals(other.type().name())
            && Objects.equals(one.column().collation(), other.column().collation()));
  }

  private static Relation across(Relation.Link up, Relation.Link down) {
    return new Relation(
        Relation.Kind.CHILDREN,
        List.of(new Relation.Link(up.from(), up.fromFields(), down.to(), down.toFields(), false)));
  }
}
