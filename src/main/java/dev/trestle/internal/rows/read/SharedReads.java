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
import java.util.function.Supplier;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/**
 * Answers reads by key that are already waiting with one statement. Callers who may read every row
 * get one search for all their keys, and the others a part each.
 */
public final class SharedReads {
  private static final int MOST = 256;
  private static final Pattern UUID = Pattern.compile("[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}");

  /** Rows that are larger together are read one by one, each within its own request's allowance. */
  private static final int MOST_BYTES = 256 * 1024;

  private record Read(String key, Supplier<Optional<StoredRow>> alone) {}

  private final StatementSharing<Read, Optional<StoredRow>> sharing =
      new StatementSharing<>(ready -> Math.min(ready, MOST));
  private final CombinedStatements joined = new CombinedStatements();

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
      return sharing.run(
          new StatementSharing.Line(shape, plan, caller),
          new Read(key.parts().get(0), alone),
          new Search(runner, selection, caller));
    }
    return plan.sql().isOpaque() || !resource.hasUniqueKey()
        ? alone.get()
        : joined.run(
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

  private record Search(PlanRunner runner, Selection selection, Identity caller)
      implements StatementSharing.Work<Read, Optional<StoredRow>> {
    /** Not as a list of one key, which PostgreSQL would plan anew each time. */
    @Override
    public Optional<StoredRow> alone(Read read) {
      return read.alone.get();
    }

    @Override
    public List<Optional<StoredRow>> together(List<Read> reads) {
      ApiResource resource = selection.resource();
      Filter among =
          new Filter.Test(resource.key().get(0), Filter.NO_SLOT, Filter.Comparison.IN, 0);
      Plan plan = runner.plan(new Shape.One(caller.audience(), selection, among, true));
      Operands keys = new Operands();
      keys.add(
          reads.stream().map(Read::key).collect(Collectors.joining(",", "{", "}")), "params.key");
      SmallRows found = new SmallRows(resource, plan);
      runner.each(plan, keys, Attempt.read(resource, caller), found);
      return found.bytes > MOST_BYTES
          ? List.of()
          : reads.stream().map(read -> Optional.ofNullable(found.byKey.get(read.key))).toList();
    }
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
