package dev.trestle.internal.rows.engine;

import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.plan.Plan;
import dev.trestle.internal.rows.plan.Shape;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.store.catalog.TableInfo;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Reads rows for a write's sake, with the verdicts of the access rules on them. */
record RowLocks(PlanRunner runner, Identity caller) {
  static Problem refusedByPolicy(ApiResource resource, Operation operation) {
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
    if (found.isEmpty() && match.resource().table().policies() == TableInfo.Policies.ENFORCED) {
      found = read(match, operation, Shape.Stage.UNLOCKED, List.of());
      if (!found.isEmpty() && operation == Operation.UPDATE) {
        throw refusedByPolicy(match.resource(), operation);
      }
    }
    List<StoredRow> permitted = found.stream().filter(row -> row.is(Plan.Mark.PERMITTED)).toList();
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
