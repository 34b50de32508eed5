package dev.trestle.internal.rows.write;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.rows.access.Admission;
import dev.trestle.internal.rows.access.RowTrial;
import dev.trestle.internal.rows.execute.Attempt;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.TableGrants;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.StoredRow;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Stores a row that no policy lets the caller read while it is inserted. It chooses the key first,
 * and so can find the row afterwards, when a trigger may have made it the caller's.
 */
record UnseenInsert(PlanRunner runner, Attempt attempt, Admission admission) {
  /** {@code returning} is the plan that was refused. Call it in a transaction. */
  StoredRow run(Plan returning, boolean needsRow) {
    ApiResource resource = attempt.resource();
    String role = returning.sql().role();
    RowInput keyed = role == null ? attempt.input() : withKey(resource, attempt.input());
    if (returning.verdicts().areNeeded()) {
      // The stored row is judged too, but by then it could admit itself.
      admission.judge(new RowTrial(runner, admission, keyed).row(Operation.CREATE));
    }
    Plan silent =
        runner.plan(new Shape.Insert(attempt.audience(), resource, keyed.fields(), 1, false, true));
    runner.affected(silent, keyed.addTo(new Operands()), attempt);
    StoredRow sent =
        role == null
            ? StoredRow.asSent(resource, returning, keyed)
            : StoredRow.unread(resource, returning, keyed);
    Optional<StoredRow> stored =
        role == null
            ? Optional.empty()
            : sent.key().flatMap(key -> find(key.match(), keyed, needsRow));
    if (stored.isEmpty() && needsRow) {
      throw new Refusal(
          Refusal.Reason.FORBIDDEN,
          "Row-level security hides the new row of "
              + resource
              + ", so its rules and hooks could not run. Nothing was stored.");
    }
    return stored.orElse(sent);
  }

  /** What the caller cannot see is read with the connection's rights, for rules and hooks alone. */
  private Optional<StoredRow> find(Match match, RowInput keyed, boolean needsHiddenRow) {
    Function<Audience, Plan> planFor =
        audience ->
            runner.plan(
                new Shape.Lock(
                    audience,
                    match.resource(),
                    match.filter(),
                    Operation.CREATE,
                    Shape.Stage.AFTER,
                    keyed.fields()));
    Plan own = planFor.apply(attempt.audience());
    Optional<StoredRow> seen =
        canFind(match.resource(), attempt.audience())
            ? runner.first(own, match.operands(), attempt)
            : Optional.empty();
    seen.ifPresent(admission::judge);
    if (seen.isPresent() || !needsHiddenRow) {
      return seen;
    }
    if (own.verdicts().areNeeded()) {
      runner.first(own.withoutRole(), match.operands(), attempt).ifPresent(admission::judge);
    }
    return runner
        .first(planFor.apply(Audience.SYSTEM), match.operands(), attempt)
        .map(StoredRow::withheld);
  }

  /** Whether the caller's role may read a row's key at all. */
  static boolean canFind(ApiResource resource, Audience audience) {
    TableGrants grants = resource.access().databaseGrants();
    return grants.allows(Operation.READ, audience)
        && resource.key().stream()
            .allMatch(part -> grants.allows(Operation.READ, part.column(), audience));
  }

  private RowInput withKey(ApiResource resource, RowInput input) {
    Map<ApiField, @Nullable String> values = new LinkedHashMap<>(input.values());
    RoleDefaults defaults = new RoleDefaults(runner.database(), attempt.caller(), resource);
    TableGrants grants = resource.access().databaseGrants();
    for (ApiField part : resource.key()) {
      if (!values.containsKey(part)
          && grants.allows(Operation.CREATE, part.column(), attempt.audience())) {
        defaults.of(part).ifPresent(value -> values.put(part, value));
      }
    }
    return input.with(values, List.of());
  }
}
