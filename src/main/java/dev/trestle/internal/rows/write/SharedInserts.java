package dev.trestle.internal.rows.write;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.rows.execute.KeptRows;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.execute.StatementSharing;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.store.catalog.Constraint;
import dev.trestle.internal.store.catalog.TableInfo;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/**
 * Stores new rows that are already waiting with one statement, and so with one flush to disk. If
 * the database refuses it, each row goes again alone, and meets only its own fault.
 */
public final class SharedInserts {
  /** Each number of rows is a prepared statement of its own on every connection. */
  private static final int MOST = 24;

  private final StatementSharing<Operands, Optional<StoredRow>> sharing =
      new StatementSharing<>(ready -> Math.min(ready, MOST));

  /**
   * A trigger, a rule, a function or a reference to its own table would let a row notice the
   * others.
   */
  static boolean suits(Shape.Insert shape) {
    TableInfo table = shape.resource().table();
    return !shape.fields().isEmpty()
        && !table.view()
        && !table.diversions().rules()
        && !table.diversions().calls()
        && !shape.resource().access().isUnderPolicies(shape.audience())
        && table.triggers().isEmpty()
        && table.constraints().stream()
            .noneMatch(
                constraint ->
                    constraint instanceof Constraint.Foreign key
                        && key.target().equals(table.name()));
  }

  /** {@code alone} must do for any of the line's rows, which differ in their values only. */
  Optional<StoredRow> insert(
      PlanRunner runner,
      Shape.Insert shape,
      Operands values,
      Identity caller,
      Function<Operands, Optional<StoredRow>> alone) {
    return sharing.run(
        new StatementSharing.Line(shape, runner.plan(shape), caller),
        values,
        new Store(runner, shape, caller, alone));
  }

  private record Store(
      PlanRunner runner,
      Shape.Insert shape,
      Identity caller,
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
      return runner.tryForMany(runner.query(plan, all, caller, null), stored)
          ? stored.rows.stream().map(Optional::of).toList()
          : List.of();
    }
  }
}
