package dev.trestle.internal.rows.live;

import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.text.Digests;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.execute.Attempt;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.FilterParser;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.query.VisibleNames;
import dev.trestle.internal.rows.read.ResourceReader;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.sql.Sql;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.pool.CallerRole;
import dev.trestle.validation.Validation;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A list that one caller follows. Compared by identity. */
public final class RowWatch {
  private static final List<String> PARAMETERS = List.of("fields", "include", "q", "filter");

  /** They differ between two tokens of one login. */
  private static final List<String> PASSING_CLAIMS =
      List.of("exp", "iat", "nbf", "jti", "uti", "at_hash", "nonce");

  /** All by which two watches with one plan can differ. The slots of images are empty. */
  record Viewer(List<@Nullable String> values, @Nullable CallerRole role) {}

  final ApiResource resource;
  final WatchPlan plan;
  final Viewer viewer;
  final long includes;
  private final Identity caller;
  private final String rights;

  /**
   * Reads a query string, and has the database check its values.
   *
   * @throws InvalidQuery with all its faults
   */
  RowWatch(
      PlanRunner runner,
      Function<WatchPlan.Key, WatchPlan> plans,
      ResourceReader reader,
      QueryString query,
      Validation at,
      long earlierIncludes) {
    resource = reader.resource();
    caller = reader.caller();
    VisibleNames vocabulary = reader.vocabulary();
    Audience audience = caller.audience();

    if (!resource.key().stream().allMatch(part -> part.isOpenTo(audience))) {
      throw new AccessDenied("read the key of " + resource);
    }
    List<String> paging =
        ListQuery.PARAMETERS.stream()
            .filter(name -> !PARAMETERS.contains(name) && !query.all(name).isEmpty())
            .toList();
    paging.forEach(
        name ->
            at.at(name)
                .reject("not_allowed", "is for lists. A watch follows all the rows that match"));
    Operands operands = new Operands();
    Filter filter =
        new FilterParser(resource, vocabulary, operands)
            .parse(query.without(paging), PARAMETERS, at);
    Selection selection = Selection.parse(resource, query, vocabulary, at);
    requireToOne(selection, at.at("include"));
    includes = selection.allIncludes().count();
    if (earlierIncludes + includes > Selection.MAX_INCLUDES) {
      at.at("include")
          .reject(
              "too_many",
              "makes the stream include more relations than the limit of "
                  + Selection.MAX_INCLUDES);
    }
    InvalidQuery.throwIfFaulty(at);
    plan = plans.apply(new WatchPlan.Key(audience, selection, filter, operands.size()));
    plan.reach().named().stream()
        .filter(other -> !other.isLive())
        .forEach(
            other ->
                at.reject(
                    "not_live",
                    "passes through "
                        + other
                        + ", which is not live. Leave it out, or declare it live in db/api.yaml"));
    InvalidQuery.throwIfFaulty(at);
    while (operands.size() < plan.firstSlot() + 2 + plan.reach().influences().size()) {
      operands.add("[]", at.path());
    }
    Attempt attempt = Attempt.read(resource, caller);
    runner.database().retrying(() -> runner.rows(plan.plan(), operands, attempt, 0));
    viewer =
        new Viewer(plan.plan().sql().values(operands, caller), plan.plan().sql().roleOf(caller));
    rights = digestOfRights(runner);
  }

  /** Every table in which a change may alter it, as the log names them. */
  public Stream<String> tables() {
    return Stream.concat(Stream.of(resource.table().name()), plan.reach().tables())
        .map(TableName::sql);
  }

  /** Watches with one plan are judged together. */
  public WatchPlan plan() {
    return plan;
  }

  /** About the bytes that it keeps, beside its plan. */
  public long weight() {
    return 200
        + viewer.values.stream().mapToLong(value -> value == null ? 4 : 48 + value.length()).sum()
        + (viewer.role == null ? 0 : viewer.role.claims().length());
  }

  /**
   * The same on every node, for as long as neither the rules nor what they know of the caller
   * change.
   */
  public String rights() {
    return rights;
  }

  /** Whether its caller, as they are now, has the rights with which it was made. */
  public boolean isFor(Identity now) {
    Sql sql = plan.plan().sql();
    return now.audience().equals(caller.audience())
        && sql.callerValues(now).equals(sql.callerValues(caller));
  }

  private static void requireToOne(Selection selection, Validation at) {
    for (Selection.Include include : selection.includes()) {
      if (include.relation().isToMany()) {
        at.reject(
            "not_allowed",
            Names.shown(include.name())
                + " leads to many rows. Follow them with a watch of their own");
      }
      requireToOne(include.selection(), at);
    }
  }

  private String digestOfRights(PlanRunner runner) {
    Audience audience = caller.audience();
    List<Object> parts = new ArrayList<>();
    for (ApiResource read :
        Stream.concat(Stream.of(resource), plan.reach().named().stream()).toList()) {
      Selection whole = Selection.whole(read, audience);
      Sql sql = runner.plan(new Shape.One(audience, whole, Filter.EVERYTHING, false)).sql();
      parts.add(sql.fingerprint() + sql.role());
      parts.add(sql.ruleValues(caller));
      parts.add(sql.isOpaque() ? caller.facts().claims().remove(PASSING_CLAIMS) : "");
    }
    return Digests.brief(Json.text(parts));
  }
}
