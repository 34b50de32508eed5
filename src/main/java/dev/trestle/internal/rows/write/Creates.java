package dev.trestle.internal.rows.write;

import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.access.Admission;
import dev.trestle.internal.rows.access.FieldGuards;
import dev.trestle.internal.rows.access.RowLocks;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.Services;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.function.Supplier;

/** Creates one row, between its hooks. */
public record Creates(
    PlanRunner runner, SharedInserts joined, Observers observers, Identity caller) {
  public StoredRow create(ApiResource resource, RowInput input) {
    resource.access().authorize(Operation.CREATE, caller.audience());
    if (!resource.files().written().isEmpty()
        && !runner.database().inTransaction()
        && input.fields().stream().anyMatch(resource.files().written()::contains)) {
      // The file stays locked until the row that refers to it is committed.
      return runner.database().atomically(() -> create(resource, input));
    }
    new FieldGuards(resource, caller).checkCreate(input);
    Admission admission = new Admission(resource, caller, Optional.empty());
    admission.admit(input, observers.files());
    return observers.watch(resource, Operation.CREATE)
        ? runner.database().atomically(() -> observed(resource, input, admission))
        : new InsertStatement(runner, joined, caller, resource, input, admission).run(false);
  }

  /** Another request may just have made the row, which is then updated after all. */
  public Optional<Outcome> createOrElse(
      ApiResource resource,
      Supplier<RowInput> fresh,
      Supplier<Optional<Outcome>> update,
      Predicate<Problem> reported) {
    Database database = runner.database();
    Supplier<StoredRow> create = () -> create(resource, fresh.get());
    try {
      StoredRow row = database.inTransaction() ? database.undoable(create) : create.get();
      return Optional.of(new Outcome(row, true));
    } catch (Problem refusal) {
      Optional<Outcome> second = refusal.status() == 409 ? update.get() : Optional.empty();
      if (second.isEmpty() && reported.test(refusal)) {
        throw refusal;
      }
      return second;
    }
  }

  private StoredRow observed(ApiResource resource, RowInput input, Admission admission) {
    Hooks<?> hooks = observers.hooks(resource, Operation.CREATE);
    Services context = observers.context();
    RowInput amended = hooks == null ? input : hooks.beforeCreate(resource, input, context);
    StoredRow row =
        new InsertStatement(runner, joined, caller, resource, amended, admission)
            .run(hooks != null);
    new WatchedRow(runner, observers.changes(), resource, null).wrote(Operation.CREATE, row);
    if (hooks != null) {
      hooks.afterCreate(row, context);
    }
    return hooks == null ? row : new RowLocks(runner, caller).seenAgain(row, Operation.CREATE);
  }
}
