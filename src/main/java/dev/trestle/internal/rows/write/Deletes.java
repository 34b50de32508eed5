package dev.trestle.internal.rows.write;

import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.access.FieldGuards;
import dev.trestle.internal.rows.access.RowLocks;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.execute.SqlErrors;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.Trigger;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Deletes one row. With nothing to check and no hook, that is a single statement. */
public record Deletes(PlanRunner runner, Observers observers, Identity caller) {
  /** What became of the row. One that a trigger has only marked as deleted counts as deleted. */
  enum Result {
    DELETED,
    ABSENT,
    SKIPPED
  }

  /** Returns whether there was such a row for the caller. */
  public boolean delete(Match match, @Nullable Consumer<StoredRow> precondition) {
    ApiResource resource = match.resource();
    if (resource.access().authorize(Operation.DELETE, caller.audience()).all()
        && !observers.watch(resource, Operation.DELETE)
        && precondition == null
        && resource.hasUniqueKey()
        && isCounted(resource)
        && !resource.access().isUnderPolicies(caller.audience())) {
      return remove(match) > 0;
    }
    return runner
        .database()
        .atomically(
            () -> {
              Result result = locked(match, precondition);
              if (result == Result.SKIPPED) {
                throw Problem.conflict(
                    "A trigger or rule of "
                        + resource
                        + " has kept this row, so nothing was deleted.");
              }
              return result == Result.DELETED;
            });
  }

  /** Whether a DELETE's count tells what it did, as it does not for a soft delete. */
  static boolean isCounted(ApiResource resource) {
    TableInfo table = resource.table();
    return !table.diversions().delete()
        && table.triggers().stream().noneMatch(Trigger::maySkipDelete);
  }

  /** Call it in a transaction. */
  Result locked(Match match, @Nullable Consumer<StoredRow> precondition) {
    new FieldGuards(match.resource(), caller).checkDelete();
    RowLocks locks = new RowLocks(runner, caller);
    StoredRow row = locks.before(match, Operation.DELETE, precondition, false).orElse(null);
    if (row == null) {
      return Result.ABSENT;
    }
    ApiResource resource = match.resource();
    Hooks<?> hooks = observers.hooks(resource, Operation.DELETE);
    if (hooks != null) {
      hooks.beforeDelete(row, observers.context());
    }
    WatchedRow watched = new WatchedRow(runner, observers.changes(), resource, row);
    long removed = remove(match);
    if (removed > 1 && !resource.table().diversions().delete()) {
      throw RowLocks.severalRows(resource);
    }
    if ((removed == 0 || !isCounted(resource)) && locks.isUnchanged(match, Operation.DELETE, row)) {
      // A policy spares a row in silence too.
      if (resource.access().isUnderPolicies(caller.audience()) && isCounted(resource)) {
        throw locks.refusedByPolicy(resource, Operation.DELETE);
      }
      return Result.SKIPPED;
    }
    if (removed > 0 || resource.table().view()) {
      watched.wrote(Operation.DELETE, null);
    }
    if (hooks != null) {
      hooks.afterDelete(row, observers.context());
    }
    return Result.DELETED;
  }

  private long remove(Match match) {
    ApiResource resource = match.resource();
    Plan plan = runner.plan(new Shape.Delete(caller.audience(), resource, match.filter()));
    SqlErrors.Attempt attempt = SqlErrors.Attempt.delete(resource, caller.audience());
    return runner.write(
        resource,
        Operation.DELETE,
        false,
        () -> runner.affected(plan, match.operands(), caller, attempt));
  }
}
