package dev.trestle.internal.rows.write;

import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.execute.SqlErrors;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.WriteLimits;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.store.pool.Database;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Predicate;
import org.jooq.exception.DataAccessException;
import org.slf4j.LoggerFactory;

/** Writes many rows with one statement. Where a rule or hook must see each, it goes row by row. */
public final class BulkWrites {
  private final Updates updates;
  private final PlanRunner runner;
  private final Observers observers;
  private final Identity caller;

  public BulkWrites(Updates updates, PlanRunner runner, Observers observers) {
    this.updates = updates;
    this.runner = runner;
    this.observers = observers;
    caller = updates.caller();
  }

  /** Returns how many rows it reached. */
  public long update(Match match, RowInput input) {
    ApiResource resource = match.resource();
    if (updates.needsRow(resource, input) || !isPlain(resource, Operation.UPDATE)) {
      return each(match, Operation.UPDATE, row -> updates.updateOneOfMany(row, input));
    }
    Shape shape =
        new Shape.UpdateAll(
            caller.audience(), resource, match.filter(), input.fields(), match.operands().size());
    return all(
        shape,
        SqlErrors.Attempt.write(resource, Operation.UPDATE, caller.audience(), input),
        input.addTo(match.operands().copy()));
  }

  /** Returns how many rows it reached. */
  public long delete(Match match) {
    ApiResource resource = match.resource();
    boolean uncounted = !Deletes.isCounted(resource) && !resource.key().isEmpty();
    if (uncounted || !isPlain(resource, Operation.DELETE)) {
      Deletes deletes = new Deletes(runner, observers, caller);
      return each(
          match, Operation.DELETE, row -> deletes.locked(row, null) == Deletes.Result.DELETED);
    }
    Shape shape = new Shape.Delete(caller.audience(), resource, match.filter());
    return all(shape, SqlErrors.Attempt.delete(resource, caller.audience()), match.operands());
  }

  public boolean mayCopy(ApiResource resource) {
    return !resource.table().view()
        && resource.access().databaseGrants().roleOf(caller.audience()) == null
        && isPlain(resource, Operation.CREATE);
  }

  /** Runs a COPY of checked rows. Returns false, having stored none, if it is refused. */
  public boolean copy(ApiResource resource, Database.Work<Long> copy) {
    Database database = runner.database();
    try {
      boolean copied = mayCopy(resource) && database.undoable(() -> runner.copy(copy)) >= 0;
      observers.changes().wrote(resource, Operation.CREATE);
      return copied;
    } catch (DataAccessException e) {
      LoggerFactory.getLogger(BulkWrites.class).debug("COPY was refused with {}", e.sqlState());
      return false;
    }
  }

  /**
   * Whether no hook or rule needs to see each row. An admin's import of accounts restores them, and
   * is not watched.
   */
  private boolean isPlain(ApiResource resource, Operation operation) {
    Audience audience = caller.audience();
    WriteLimits limits = new WriteLimits(resource, operation, audience);
    boolean unowned =
        resource.ownership() == null
            && resource.relations().preferred().values().stream().noneMatch(limits::checksParent);
    boolean restoring = operation == Operation.CREATE && caller.isAdmin();
    return observers.hooks(resource, operation) == null
        && (operation != Operation.CREATE || restoring || !limits.exist())
        && resource.access().permit(operation, audience).all()
        && resource.access().permit(Operation.READ, audience).all()
        && (resource.accounts().exist()
            ? restoring && caller.subject() == null
            : unowned || limits.areLifted());
  }

  private long all(Shape shape, SqlErrors.Attempt attempt, Operands operands) {
    long affected = runner.affected(runner.plan(shape), operands, caller, attempt);
    observers.changes().wrote(attempt.resource(), attempt.operation());
    return affected;
  }

  private long each(Match match, Operation operation, Predicate<Match> write) {
    ApiResource resource = match.resource();
    if (resource.key().isEmpty()) {
      throw Problem.forbidden(
          resource
              + " has rules or hooks for each row, and no key to find its rows by. Declare its key.");
    }
    AtomicLong affected = new AtomicLong();
    Plan keys = runner.plan(new Shape.Keys(caller.audience(), resource, match.filter(), operation));
    runner.eachKey(
        keys,
        match.operands(),
        caller,
        resource,
        key -> {
          if (write.test(resource.hasUniqueKey() ? key.match() : match.and(key))) {
            affected.incrementAndGet();
          }
        });
    return affected.get();
  }
}
