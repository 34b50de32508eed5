package dev.trestle.internal.rows.engine;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.plan.Plan;
import dev.trestle.internal.rows.plan.Shape;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.store.catalog.Constraint;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.Trigger;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** One UPDATE of the rows that match. */
final class UpdateStatement {
  private final PlanRunner runner;
  private final Identity caller;
  private final ApiResource resource;
  private final Match match;
  private final RowInput input;
  private final Shape shape;
  private final Plan plan;

  UpdateStatement(PlanRunner runner, Identity caller, Match match, RowInput input) {
    this.runner = runner;
    this.caller = caller;
    this.resource = match.resource();
    this.match = match;
    this.input = input;
    shape =
        new Shape.Update(
            caller.audience(),
            resource,
            match.filter(),
            input.fields(),
            match.operands().size(),
            input.reset());
    plan = runner.plan(shape);
  }

  /**
   * Whether the statement alone tells all, so that the row need not be read first. It cannot tell a
   * row that a trigger passed over, also behind a view, from one that came a moment later.
   */
  boolean standsAlone() {
    TableInfo table = resource.table();
    return (!plan.verdicts().areNeeded() || (plan.verdicts().foregone() && !plan.sql().isOpaque()))
        && !table.diversions().update()
        && !table.view()
        && table.triggers().stream().noneMatch(Trigger::maySkipUpdate)
        && !resource.isUnderPolicies(caller.audience());
  }

  /** Returns null if it changed no row. */
  @Nullable StoredRow alone(JoinedStatements joined) {
    JoinedStatements.Outcome single = () -> returned(1).stream().findFirst();
    JoinedStatements.Outcome large =
        () ->
            new RowLocks(runner, caller)
                .after(match, Operation.UPDATE, List.of()).stream().findFirst();
    return runner
        .write(
            resource,
            Operation.UPDATE,
            false,
            () ->
                mayJoin()
                    ? joined.run(
                        runner,
                        shape,
                        resource,
                        new JoinedStatements.Part(
                            plan.sql().values(operands(), caller), single, large))
                    : single.get())
        .map(row -> new RowLocks(runner, caller).seenAgain(row, Operation.UPDATE))
        .orElse(null);
  }

  /**
   * A trigger, a rule, a function or a change of a unique value would let one update notice the
   * others.
   */
  private boolean mayJoin() {
    TableInfo table = resource.table();
    if (runner.database().inTransaction()
        || plan.sql().isOpaque()
        || table.diversions().rules()
        || table.diversions().calls()
        || !table.triggers().isEmpty()
        || !resource.hasUniqueKey()
        || !match.isByKey()) {
      return false;
    }
    for (Constraint constraint : table.constraints()) {
      boolean unique =
          constraint instanceof Constraint.Unique || constraint instanceof Constraint.Exclusion;
      if (unique
          && (constraint.columns().isEmpty()
              || Stream.concat(input.fields().stream(), input.reset().stream())
                  .anyMatch(field -> constraint.columns().contains(field.column().name())))) {
        return false;
      }
    }
    return true;
  }

  /** Runs in the transaction that locked these rows. Returns null if the database changed none. */
  @Nullable StoredRow of(Admission admission) {
    StoredRowCheck check = new StoredRowCheck(attempt(), admission);
    List<StoredRow> rows =
        new RowTrial(runner, caller, check, input)
            .hidingRefusals(
                plan,
                () ->
                    runner.write(
                        resource, Operation.UPDATE, true, () -> changed(admission.before())));
    rows.forEach(check::judge);
    return rows.isEmpty()
        ? null
        : new RowLocks(runner, caller).seenAgain(rows.get(0), Operation.UPDATE);
  }

  private List<StoredRow> changed(List<StoredRow> before) {
    TableInfo table = resource.table();
    if (table.diversions().silentUpdate()) {
      runner.affected(plan, operands(), caller, attempt());
      return readBack(before.get(0));
    }
    List<StoredRow> rows = returned(Integer.MAX_VALUE);
    if (rows.isEmpty() && table.diversions().update()) {
      return readBack(before.get(0));
    }
    if (rows.isEmpty() && table.view() && resource.isUnderPolicies(caller.audience())) {
      throw new RowLocks(runner, caller).refusedByPolicy(resource, Operation.UPDATE);
    }
    return rows;
  }

  private List<StoredRow> returned(int most) {
    return runner.rows(plan, operands(), caller, attempt(), most);
  }

  /** A rule or a trigger has done the write, and has not said what became of the row. */
  private List<StoredRow> readBack(StoredRow before) {
    Match now =
        RowKey.of(
                resource,
                part ->
                    input.values().containsKey(part) ? input.values().get(part) : before.text(part))
            .map(RowKey::match)
            .orElse(match);
    List<ApiField> written =
        Stream.concat(input.fields().stream(), input.reset().stream()).toList();
    List<StoredRow> rows = new RowLocks(runner, caller).after(now, Operation.UPDATE, written);
    if (rows.isEmpty()
        && (!plan.verdicts().parents().isEmpty()
            || (!resource.hasBasicRules() && plan.verdicts().areNeeded()))) {
      throw InsertStatement.notReturned(resource);
    }
    return rows;
  }

  private Operands operands() {
    return input.addTo(match.operands().copy());
  }

  private SqlErrors.Attempt attempt() {
    return new SqlErrors.Attempt(
        resource, Operation.UPDATE, caller.audience(), input.place(), input.values().keySet());
  }
}
