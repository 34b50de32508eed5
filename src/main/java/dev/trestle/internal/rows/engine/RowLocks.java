package dev.trestle.internal.rows.engine;

import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.plan.Plan;
import dev.trestle.internal.rows.plan.Shape;
import dev.trestle.internal.rows.query.Match;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Reads rows for a write's sake, with the verdicts of the access rules on them. */
record RowLocks(PlanRunner runner, Identity caller) {
  RuntimeException refusedByPolicy(ApiResource resource, Operation operation) {
    if (resource.databaseGrants().roleOf(caller.audience()) != null) {
      return resource.denied(operation);
    }
    return Problem.forbidden(
        "The database's row-level security does not let Trestle's role "
            + operation.verb()
            + " this row of "
            + resource
            + ".");
  }

  /**
   * Locks the rows that the caller may write. Returns none if there is no such row for them.
   *
   * @throws AccessDenied if they may only see it
   */
  List<StoredRow> before(
      Match match, Operation operation, @Nullable Consumer<StoredRow> precondition) {
    List<StoredRow> found = read(match, operation, Shape.Stage.BEFORE, List.of());
    if (found.isEmpty() && match.resource().isUnderPolicies(caller.audience())) {
      found = read(match, operation, Shape.Stage.UNLOCKED, List.of());
      if (!found.isEmpty() && operation == Operation.UPDATE) {
        throw refusedByPolicy(match.resource(), operation);
      }
    }
    List<StoredRow> permitted = found.stream().filter(StoredRow::isPermitted).toList();
    if (permitted.isEmpty() && !found.isEmpty()) {
      throw match.resource().denied(operation);
    }
    if (!permitted.isEmpty() && precondition != null) {
      precondition.accept(permitted.get(0));
    }
    return permitted;
  }

  /** The rows as they are after a statement that did not return them. */
  List<StoredRow> after(Match match, Operation operation, List<ApiField> written) {
    return read(match, operation, Shape.Stage.AFTER, written);
  }

  /**
   * A write's own statement does not see the rows that it adds, and those may let the caller read
   * this one.
   */
  StoredRow seenAgain(StoredRow row, Operation operation) {
    if (row.isReadable()
        || !row.resource().isReadByCaller()
        || row.resource().permit(Operation.READ, caller.audience()).isDenied()) {
      return row;
    }
    return readAgain(row, operation);
  }

  /** The row as it is now, or as it was if it cannot be found. */
  StoredRow readAgain(StoredRow row, Operation operation) {
    return row.key()
        .map(key -> after(key.match(), operation, List.of()))
        .filter(found -> found.size() == 1)
        .map(found -> found.get(0))
        .orElse(row);
  }

  private List<StoredRow> read(
      Match match, Operation operation, Shape.Stage stage, List<ApiField> written) {
    Plan plan =
        runner.plan(
            new Shape.Lock(
                caller.audience(), match.resource(), match.filter(), operation, stage, written));
    return runner.rows(
        plan,
        match.operands(),
        caller,
        SqlErrors.Attempt.read(match.resource(), caller.audience()),
        Integer.MAX_VALUE);
  }
}
