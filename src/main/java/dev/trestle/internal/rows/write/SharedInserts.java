package dev.trestle.internal.rows.write;

import dev.trestle.internal.rows.execute.Attempt;
import dev.trestle.internal.rows.execute.KeptRows;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.execute.StatementSharing;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.values.StoredRow;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/**
 * Stores new rows that are already waiting with one statement, and so with one flush to disk. If
 * the database refuses it, each row goes again alone, and meets only its own fault.
 */
final class SharedInserts {
  /** Each number of rows is a prepared statement of its own on every connection. */
  private static final int MOST = 24;

  private final StatementSharing<Operands, Optional<StoredRow>> sharing =
      new StatementSharing<>(ready -> Math.min(ready, MOST));

  /** {@code alone} must do for any of the line's rows, which differ in their values only. */
  Optional<StoredRow> insert(
      PlanRunner runner,
      Shape.Insert shape,
      Operands values,
      Attempt attempt,
      Function<Operands, Optional<StoredRow>> alone) {
    return sharing.run(
        new StatementSharing.Line(shape, runner.plan(shape), attempt.caller()),
        values,
        new Store(runner, shape, attempt, alone));
  }

  private record Store(
      PlanRunner runner,
      Shape.Insert shape,
      Attempt attempt,
      Function<Operands, Optional<StoredRow>> single)
      implements StatementSharing.Work<Operands, Optional<StoredRow>> {
    @Override
    public Optional<StoredRow> alone(Operands row) {
      return single.apply(row);
    }

    @Override
    public List<Optional<StoredRow>> together(List<Operands> rows) {
      Plan plan =
          runner.plan(
              new Shape.Insert(
                  shape.audience(), shape.resource(), shape.fields(), rows.size(), true, false));
      Operands all = new Operands();
      rows.forEach(all::addAll);
      KeptRows stored = new KeptRows(shape.resource(), plan, rows.size());
      return runner.tryForMany(runner.query(plan, all, attempt), stored)
          ? stored.rows.stream().map(Optional::of).toList()
          : List.of();
    }
  }
}
