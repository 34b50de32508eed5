package dev.trestle.internal.rows.write;

import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.access.RowTrial;
import dev.trestle.internal.rows.access.StoredRowCheck;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.RowKey;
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
record UnseenInsert(PlanRunner runner, Identity caller, StoredRowCheck check, RowInput input) {
  /** {@code returning} is the plan that was refused. Call it in a transaction. */
  StoredRow run(Plan returning, boolean needsRow) {
    ApiResource resource = check.attempt().resource();
    String role = returning.sql().role();
    RowInput keyed = role == null ? input : withKey(resource);
    if (returning.verdicts().areNeeded()) {
      // The stored row is judged too, but by then it could admit itself.
      check.judge(new RowTrial(runner, caller, check, keyed).row(Operation.CREATE));
    }
    Plan silent =
        runner.plan(new Shape.Insert(caller.audience(), resource, keyed.fields(), 1, false, true));
    runner.affected(silent, keyed.addTo(new Operands()), caller, check.attempt());
    StoredRow sent =
        role == null
            ? StoredRow.asSent(resource, returning, keyed)
            : StoredRow.unread(resource, returning, keyed);
    Optional<StoredRow> stored =
        role == null ? Optional.empty() : sent.key().flatMap(key -> find(key, keyed, needsRow));
    if (stored.isEmpty() && needsRow) {
      throw Problem.forbidden(
          "Row-level security hides the new row of "
              + resource
              + ", so its rules and hooks could not run. Nothing was stored.");
    }

    return stored.orElse(sent);
  }

  /** What the caller cannot see is read with the connection's rights, for rules and hooks alone. */
  private Optional<StoredRow> find(RowKey key, RowInput keyed, boolean needsHiddenRow) {
    Match match = key.match();
    Function<Audience, Plan> planFor =
        audience ->
            runner.plan(
                new Shape.Lock(
                    audience,
                    key.resource(),
                    match.filter(),
                    Operation.CREATE,
                    Shape.Stage.AFTER,
                    keyed.fields()));
    Function<Plan, Optional<StoredRow>> read =
        plan -> Optional.ofNullable(runner.first(plan, match.operands(), caller, check.attempt()));
    Optional<StoredRow> seen =
        canFind(key.resource(), caller)
            ? read.apply(planFor.apply(caller.audience()))
            : Optional.empty();
    seen.ifPresent(check::judge);
    if (seen.isPresent() || !needsHiddenRow) {
      return seen;
    }
    if (planFor.apply(caller.audience()).verdicts().areNeeded()) {
      read.apply(planFor.apply(caller.audience()).withoutRole()).ifPresent(check::judge);
    }
    return read.apply(planFor.apply(Audience.SYSTEM)).map(StoredRow::withheld);
  }

  /** Whether the caller's role may read a row's key at all. */
  static boolean canFind(ApiResource resource, Identity caller) {
    return resource.access().databaseGrants().allows(Operation.READ, caller.audience())
        && resource.key().stream()
            .allMatch(
                part ->
                    resource
                        .access()
                        .databaseGrants()
                        .allows(Operation.READ, part.column(), caller.audience()));
  }

  private RowInput withKey(ApiResource resource) {
    Map<ApiField, @Nullable String> values = new LinkedHashMap<>(input.values());
    RoleDefaults defaults = new RoleDefaults(runner.database(), caller, resource);
    for (ApiField part : resource.key()) {
      if (!values.containsKey(part)
          && resource
              .access()
              .databaseGrants()
              .allows(Operation.CREATE, part.column(), caller.audience())) {
        defaults.of(part).ifPresent(value -> values.put(part, value));
      }
    }
    return input.with(values, List.of());
  }
}
