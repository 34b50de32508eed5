package dev.trestle.internal.rows.engine;

import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.memory.NoRoom;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.plan.Plan;
import dev.trestle.internal.rows.plan.Shape;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.query.Selection;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Reads single rows. */
public record Reads(Engine engine) {
  public @Nullable StoredRow one(
      Selection selection, Filter filter, Operands operands, Identity caller) {
    return one(new Shape.One(caller.audience(), selection, filter, true), operands, caller);
  }

  private @Nullable StoredRow one(Shape.One shape, Operands operands, Identity caller) {
    Plan plan = engine.plans().of(shape);
    StoredRow row =
        engine.first(
            plan,
            operands,
            caller,
            Refusals.Attempt.read(shape.selection().resource(), caller.audience()));
    if (row != null) {
      engine.requireWithinRowLimit(plan, row.cells());
    }
    return row;
  }

  /**
   * Returns the row with this key.
   *
   * @throws Problem 404 if there is none that the caller may see
   */
  public StoredRow get(Selection selection, RowKey key, Identity caller) {
    Match match = key.match();
    StoredRow row;
    try {
      row =
          JoinedReads.suits(key, selection) && !engine.database().inTransaction()
              ? engine.joinedReads().read(engine, selection, key, caller)
              : one(selection, match.filter(), match.operands(), caller);
    } catch (NoRoom full) {
      if (full.isPassing()
          || selection.fields().equals(key.resource().fieldsShownTo(caller.audience()))) {
        throw full;
      }
      // The fields that were asked for may fit without those that only the ETag needs.
      row =
          one(
              new Shape.One(caller.audience(), selection, match.filter(), false),
              match.operands(),
              caller);
    }
    if (row == null) {
      throw notFound(key.resource());
    }
    return row;
  }

  /**
   * Just these fields of a row that may be large.
   *
   * @throws Problem 404 if there is none that the caller may see
   */
  public StoredRow fields(List<ApiField> fields, RowKey key, Identity caller) {
    Match match = key.match();
    Selection selection = new Selection(key.resource(), fields, List.of());
    StoredRow row =
        one(
            new Shape.One(caller.audience(), selection, match.filter(), false),
            match.operands(),
            caller);
    if (row == null) {
      throw notFound(key.resource());
    }
    return row;
  }

  public static Problem notFound(ApiResource resource) {
    return Problem.notFound(resource + " has no such row.");
  }
}
