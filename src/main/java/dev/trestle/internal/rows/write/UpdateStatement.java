package dev.trestle.internal.rows.write;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.access.Admission;
import dev.trestle.internal.rows.access.RowLocks;
import dev.trestle.internal.rows.access.RowTrial;
import dev.trestle.internal.rows.access.StoredRowCheck;
import dev.trestle.internal.rows.execute.CombinedStatements;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.execute.SqlErrors;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.store.catalog.Constraint;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.Trigger;
import java.util.List;
import java.util.Optional;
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
        && resource.hasUniqueKey()
        && table.triggers().stream().noneMatch(Trigger::maySkipUpdate)
        && !resource.access().isUnderPolicies(caller.audience());
  }

  /** Returns null if it changed no row. */
  @Nullable StoredRow alone(CombinedStatements joined) {
    CombinedStatements.Outcome single = () -> returned(1).stream().findFirst();
    CombinedStatements.Outcome large =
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
                        new CombinedStatements.Part(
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

  /** Runs in the transaction that locked the row. Empty if the row has left its view meanwhile. */
  Optional<Updates.Result> of(StoredRow before, Admission admission) {
    StoredRowCheck check = new StoredRowCheck(attempt(), admission);
    RowLocks locks = new RowLocks(runner, caller);
    TableInfo table = resource.table();
    List<StoredRow> rows =
        new RowTrial(runner, caller, check, input)
            .hidingRefusals(
                plan, () -> runner.write(resource, Operation.UPDATE, true, this::changed));
    if (rows.isEmpty() && !table.diversions().update()) {
      if (locks.isUnchanged(match, Operation.UPDATE, before)) {
        return Optional.of(new Updates.Result(before, true));
      }
      if (table.view()) {
        return Optional.empty();
      }
    }
    List<StoredRow> stored = rows.isEmpty() ? readBack(before) : rows;
    if (rows.size() > 1 && !table.diversions().update()) {
      throw RowLocks.severalRows(resource);
    }
    stored.forEach(check::judge);
    return Optional.of(
        new Updates.Result(
            stored.isEmpty() ? before : locks.seenAgain(stored.get(0), Operation.UPDATE), false));
  }

  private List<StoredRow> changed() {
    if (resource.table().diversions().silentUpdate()) {
      runner.affected(plan, operands(), caller, attempt());
      return List.of();
    }
    return returned(Integer.MAX_VALUE);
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
    if (rows.isEmpty() && plan.verdicts().areNeeded()) {
      throw InsertStatement.notReturned(resource);
    }
    return rows;
  }

  private Operands operands() {
    return input.addTo(match.operands().copy());
  }

  private SqlErrors.Attempt attempt() {
    return SqlErrors.Attempt.write(resource, Operation.UPDATE, caller.audience(), input);
  }
}
