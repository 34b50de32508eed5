package dev.trestle.internal.rows.read;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.execute.Attempt;
import dev.trestle.internal.rows.execute.CombinedStatements;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.execute.StatementSharing;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.pool.RowSink;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.regex.Pattern;

/**
 * Answers reads by key that are already waiting with one statement. Callers who may read every row
 * get one search for all their keys, and the others a part each.
 */
public final class SharedReads {
  private static final int MOST = 256;
  private static final Pattern UUID = Pattern.compile("[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}");

  /** Rows that are larger together are read one by one, each within its own request's allowance. */
  private static final int MOST_BYTES = 256 * 1024;

  private final StatementSharing<String, Optional<StoredRow>> sharing =
      new StatementSharing<>(ready -> Math.min(ready, MOST));
  private final CombinedStatements combined = new CombinedStatements();

  static boolean suits(RowKey key, Selection selection) {
    return selection.includes().isEmpty() && !key.resource().table().view();
  }

  Optional<StoredRow> read(PlanRunner runner, Selection selection, RowKey key, Identity caller) {
    ApiResource resource = key.resource();
    Match match = key.match();
    Shape.One shape = new Shape.One(caller.audience(), selection, match.filter(), true);
    Plan plan = runner.plan(shape);
    Attempt attempt = Attempt.read(resource, caller);
    CombinedStatements.Outcome alone = () -> runner.first(plan, match.operands(), attempt);
    if (hasOneSpelling(key) && resource.access().permit(Operation.READ, caller.audience()).all()) {
      // A lone key is not read as a list of one, which PostgreSQL would plan anew each time.
      return sharing.run(
          new StatementSharing.Line(shape, plan, caller),
          key.parts().get(0),
          alone,
          keys -> together(runner, selection, caller, keys));
    }
    return plan.sql().isOpaque() || !resource.hasUniqueKey()
        ? alone.get()
        : combined.run(
            runner,
            shape,
            resource,
            new CombinedStatements.Part(plan.sql().query(match.operands(), caller), alone, alone));
  }

  /** Rows find their readers by the text of the key. */
  private static boolean hasOneSpelling(RowKey key) {
    PgType type = key.resource().key().get(0).type();
    return key.parts().size() == 1
        && (key.resource().key().get(0).codec().isInteger()
            || (type.is("uuid") && UUID.matcher(key.parts().get(0)).matches()));
  }

  private static List<Optional<StoredRow>> together(
      PlanRunner runner, Selection selection, Identity caller, List<String> keys) {
    ApiResource resource = selection.resource();
    Filter among = new Filter.Test(resource.key().get(0), Filter.NO_SLOT, Filter.Comparison.IN, 0);
    Plan plan = runner.plan(new Shape.One(caller.audience(), selection, among, true));
    Operands operands = new Operands();
    operands.add("{" + String.join(",", keys) + "}", "params.key");
    SmallRows found = new SmallRows(resource, plan);
    runner.each(plan, operands, Attempt.read(resource, caller), found);
    return found.bytes > MOST_BYTES
        ? List.of()
        : keys.stream().map(key -> Optional.ofNullable(found.byKey.get(key))).toList();
  }

  private static final class SmallRows implements RowSink {
    private final Map<String, StoredRow> byKey = new HashMap<>();
    private final ApiResource resource;
    private final Plan plan;
    private long bytes;

    SmallRows(ApiResource resource, Plan plan) {
      this.resource = resource;
      this.plan = plan;
    }

    @Override
    public boolean expect(int length) {
      bytes += length;
      return bytes <= MOST_BYTES;
    }

    @Override
    public void row(byte[][] cells) {
      StoredRow row = new StoredRow(resource, plan, cells);
      byKey.putIfAbsent(String.valueOf(row.text(resource.key().get(0))), row);
    }
  }
}
