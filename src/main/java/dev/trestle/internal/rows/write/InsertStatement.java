package dev.trestle.internal.rows.write;

import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.access.Admission;
import dev.trestle.internal.rows.access.RowLocks;
import dev.trestle.internal.rows.access.RowTrial;
import dev.trestle.internal.rows.access.StoredRowCheck;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.execute.SqlErrors;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.Trigger;
import dev.trestle.internal.store.pool.Database;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Stores one new row, and finds out what was stored. */
record InsertStatement(
    PlanRunner runner,
    SharedInserts joined,
    Identity caller,
    ApiResource resource,
    RowInput input,
    Admission admission) {
  /** With {@code needsRow}, the insert is refused if the stored row cannot be seen. */
  StoredRow run(boolean needsRow) {
    TableInfo table = resource.table();
    Shape.Insert shape = shape(!table.diversions().silentInsert(), true);
    Plan plan = runner.plan(shape);
    boolean judged = plan.verdicts().areNeeded();
    if (!UnseenInsert.canFind(resource, caller)) {
      return runner.write(resource, Operation.CREATE, true, () -> unseen(plan, judged || needsRow));
    }
    if (shape.returning()
        && (plan.sql().role() != null || resource.access().isUnderPolicies(caller.audience()))) {
      return runner.write(
          resource, Operation.CREATE, judged, () -> underPolicies(plan, judged || needsRow));
    }
    return runner.write(
        resource,
        Operation.CREATE,
        judged || !shape.returning(),
        () ->
            judged(
                plan,
                judged || needsRow,
                () -> shape.returning() ? returned(plan) : readBack(plan)));
  }

  private StoredRow judged(Plan plan, boolean needsRow, Supplier<@Nullable StoredRow> insert) {
    Optional<StoredRow> stored =
        trial().hidingRefusals(plan, () -> Optional.ofNullable(insert.get()));
    if (stored.isEmpty() && needsRow) {
      throw notReturned(resource);
    }
    TableInfo table = resource.table();
    if (stored.isEmpty()
        && !table.view()
        && !table.diversions().insert()
        && table.triggers().stream().noneMatch(Trigger::mayRedirectInsert)) {
      throw Problem.conflict(
          "A trigger of " + resource + " has skipped this row, so nothing was stored.");
    }
    if (stored.isPresent() && plan.verdicts().areNeeded()) {
      check().judge(stored.get());
    }
    return stored
        .map(row -> new RowLocks(runner, caller).seenAgain(row, Operation.CREATE))
        .orElseGet(() -> StoredRow.asSent(resource, plan, input));
  }

  static Problem notReturned(ApiResource resource) {
    return Problem.conflict(
        "A trigger or rule of "
            + resource
            + " returned no row, so its rules and hooks could not run. Nothing was stored.");
  }

  /**
   * Looking for a free key costs time. Outside a transaction, it can wait until a first try has
   * failed.
   */
  private @Nullable StoredRow returned(Plan careful) {
    if (!runner.database().inTransaction()) {
      Shape.Insert shape = shape(true, false);
      Plan plan = runner.plan(shape);
      try {
        return firstTry(shape, plan);
      } catch (Problem refusal) {
        if (!isDrawnKeyTaken(refusal) || plan.sql().text().equals(careful.sql().text())) {
          throw refusal;
        }
      }
    }
    return runner.first(careful, operands(), caller, attempt());
  }

  private @Nullable StoredRow firstTry(Shape.Insert shape, Plan plan) {
    if (!SharedInserts.suits(shape)) {
      return runner.first(plan, operands(), caller, attempt());
    }
    return joined
        .insert(
            runner,
            shape,
            operands(),
            caller,
            own -> Optional.ofNullable(runner.first(plan, own, caller, attempt())))
        .orElse(null);
  }

  private @Nullable StoredRow readBack(Plan plan) {
    runner.affected(plan, operands(), caller, attempt());
    return RowKey.of(resource, input.values()::get)
        .map(
            key ->
                new RowLocks(runner, caller).after(key.match(), Operation.CREATE, input.fields()))
        .filter(found -> found.size() == 1)
        .map(found -> found.get(0))
        .orElse(null);
  }

  /**
   * RETURNING needs a policy for reading too, which a table that only collects rows does not have.
   * The second try also skips keys that are taken. What a trigger or a rule has refused gets none.
   */
  private StoredRow underPolicies(Plan plan, boolean needsRow) {
    Database database = runner.database();
    Supplier<StoredRow> insert =
        () -> judged(plan, needsRow, () -> runner.returning(plan, operands(), caller, attempt()));
    try {
      return database.inTransaction() ? database.undoable(insert) : insert.get();
    } catch (PlanRunner.NotReturnable | Problem refusal) {
      if (refusal instanceof Problem problem
          && !(plan.sql().role() != null && isDrawnKeyTaken(problem))) {
        throw refusal;
      }
      return database.atomically(() -> unseen(plan, needsRow));
    }
  }

  private boolean isDrawnKeyTaken(Problem refusal) {
    return resource.fields().stream()
        .filter(field -> field.column().sequence() != null && !input.values().containsKey(field))
        .anyMatch(
            field ->
                SqlErrors.isTaken(refusal, List.of(input.place() + "." + field, input.place())));
  }

  private StoredRow unseen(Plan plan, boolean needsRow) {
    return new UnseenInsert(runner, caller, check(), input).run(plan, needsRow);
  }

  private StoredRowCheck check() {
    return new StoredRowCheck(attempt(), admission);
  }

  private RowTrial trial() {
    return new RowTrial(runner, caller, check(), input);
  }

  private Shape.Insert shape(boolean returning, boolean skipsTaken) {
    return new Shape.Insert(caller.audience(), resource, input.fields(), 1, returning, skipsTaken);
  }

  private Operands operands() {
    return input.addTo(new Operands());
  }

  private SqlErrors.Attempt attempt() {
    return SqlErrors.Attempt.write(resource, Operation.CREATE, caller.audience(), input);
  }
}
