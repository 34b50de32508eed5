package dev.trestle.internal.rows.engine;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.plan.Plan;
import dev.trestle.internal.rows.plan.Shape;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.store.catalog.TableInfo;
import java.util.Arrays;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Deletes one row. With nothing to check and no hook, that is a single statement. */
record Deletes(PlanRunner runner, Observers observers, Identity caller) {
  boolean delete(Match match, @Nullable Consumer<StoredRow> precondition) {
    ApiResource resource = match.resource();
    new FieldGuards(resource, caller).checkDelete();
    TableInfo table = resource.table();
    RowLocks locks = new RowLocks(runner, caller);
    boolean countTells =
        !table.diversions().rules() && !resource.isUnderPolicies(caller.audience());
    if (resource.authorize(Operation.DELETE, caller.audience()).all()
        && !observers.watch(resource, Operation.DELETE)
        && precondition == null
        && countTells) {
      // A trigger that only marks the row as deleted leaves none to count.
      return remove(match) > 0 || !locks.before(match, Operation.DELETE, null).isEmpty();
    }
    return runner
        .database()
        .atomically(() -> deleteLocked(match, locks.before(match, Operation.DELETE, precondition)));
  }

  private boolean deleteLocked(Match match, List<StoredRow> rows) {
    if (rows.isEmpty()) {
      return false;
    }
    ApiResource resource = match.resource();
    Hooks<?> hooks = observers.hooks(resource, Operation.DELETE);
    if (hooks != null) {
      rows.forEach(row -> hooks.beforeDelete(row, observers.context()));
    }
    if (remove(match) > 0) {
      rows.forEach(row -> observers.changes().wroteRow(resource, row, null));
    } else if (resource.isUnderPolicies(caller.audience()) && isUntouched(match, rows.get(0))) {
      throw new RowLocks(runner, caller).refusedByPolicy(resource, Operation.DELETE);
    }
    if (hooks != null) {
      rows.forEach(row -> hooks.afterDelete(row, observers.context()));
    }
    return true;
  }

  /** A policy spares a row in silence, where a trigger would have marked or moved it. */
  private boolean isUntouched(Match match, StoredRow row) {
    return new RowLocks(runner, caller)
        .after(match, Operation.DELETE, List.of()).stream()
            .anyMatch(now -> Arrays.deepEquals(now.cells(), row.cells()));
  }

  private long remove(Match match) {
    ApiResource resource = match.resource();
    Plan plan = runner.plan(new Shape.Delete(caller.audience(), resource, match.filter()));
    SqlErrors.Attempt attempt =
        new SqlErrors.Attempt(resource, Operation.DELETE, caller.audience(), "body", List.of());
    return runner.write(
        resource,
        Operation.DELETE,
        false,
        () -> runner.affected(plan, match.operands(), caller, attempt));
  }
}
