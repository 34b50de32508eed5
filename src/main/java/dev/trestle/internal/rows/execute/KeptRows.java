package dev.trestle.internal.rows.execute;

import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.store.pool.RowSink;
import java.util.ArrayList;
import java.util.List;

/** Collects rows, which count against the memory budget until the thread's allowance ends. */
public final class KeptRows implements RowSink {
  public final List<StoredRow> rows = new ArrayList<>(1);
  private final Allowance allowance = Allowance.current();
  private final ApiResource resource;
  private final Plan plan;
  private final int most;

  /** Rows beyond the {@code most} are passed over. */
  public KeptRows(ApiResource resource, Plan plan, int most) {
    this.resource = resource;
    this.plan = plan;
    this.most = most;
  }

  @Override
  public boolean expect(int bytes) {
    if (rows.size() == most) {
      return false;
    }
    allowance.take(StoredRow.weight(bytes, plan));
    return true;
  }

  @Override
  public void row(byte[][] cells) {
    rows.add(new StoredRow(resource, plan, cells));
  }
}
