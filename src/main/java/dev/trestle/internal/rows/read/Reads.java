package dev.trestle.internal.rows.read;

import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.memory.NoRoom;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.execute.SqlErrors;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.values.StoredRow;
import org.jspecify.annotations.Nullable;

/** Reads single rows. */
public record Reads(PlanRunner runner, SharedReads joined, Identity caller) {
  public StoredRow get(Selection selection, RowKey key) {
    try {
      return SharedReads.suits(key, selection) && !runner.database().inTransaction()
          ? found(joined.read(runner, selection, key, caller).orElse(null), key.resource())
          : find(selection, key.match(), true);
    } catch (NoRoom full) {
      if (full.isPassing()
          || selection.fields().equals(key.resource().fieldsShownTo(caller.audience()))) {
        throw full;
      }
      // The fields that were asked for may fit without those that only the ETag needs.
      return find(selection, key.match(), false);
    }
  }

  public StoredRow find(Selection selection, Match match, boolean tagged) {
    Plan plan = plan(selection, match, tagged);
    SqlErrors.Attempt attempt = SqlErrors.Attempt.read(match.resource(), caller.audience());
    StoredRow row =
        found(
            runner.first(plan, match.operands().with(selection), caller, attempt),
            match.resource());
    runner.requireWithinRowLimit(plan, row.cells());
    return row;
  }

  public Plan plan(Selection selection, Match match, boolean tagged) {
    return runner.plan(new Shape.One(caller.audience(), selection, match.filter(), tagged));
  }

  private static StoredRow found(@Nullable StoredRow row, ApiResource resource) {
    if (row == null) {
      throw Problem.notFound(resource + " has no such row.");
    }
    return row;
  }
}
