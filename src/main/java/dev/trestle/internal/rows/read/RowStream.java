package dev.trestle.internal.rows.read;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.RowLayout;
import dev.trestle.internal.rows.sql.Shape;
import java.util.function.Consumer;

/** Any number of rows, handed on as the database sends them. */
public final class RowStream {
  private final PlanRunner runner;
  private final ListQuery query;
  private final Identity caller;
  private final Plan plan;

  public RowStream(PlanRunner runner, ListQuery query, Identity caller) {
    this.runner = runner;
    this.query = query;
    this.caller = caller;
    plan = runner.plan(Shape.Rows.of(caller.audience(), query, false, true));
  }

  /** Which cell holds which field. */
  public RowLayout layout() {
    return plan.layout();
  }

  public void forEach(Consumer<byte[][]> rows) {
    runner.stream(plan, query, caller, null, rows);
  }
}
