package dev.trestle.internal.rows.engine;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.plan.Plan;
import dev.trestle.internal.rows.plan.Shape;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.pool.RowSink;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Answers reads by key that are already waiting with one statement. */
final class SharedReads {
  private static final int MOST = 256;
  private static final Pattern UUID = Pattern.compile("[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}");

  /** Rows that are larger together are read one by one, each within its own request's allowance. */
  private static final int MOST_BYTES = 256 * 1024;

  private final StatementSharing<String, Optional<StoredRow>> sharing =
      new StatementSharing<>(MOST);

  /** Rows find their readers by the text of the key, so it must have only one spelling. */
  static boolean suits(RowKey key, Selection selection) {
    PgType type = key.resource().key().get(0).type();
    return key.parts().size() == 1
        && selection.includes().isEmpty()
        && !key.resource().table().view()
        && (type.isInteger() || (type.is("uuid") && UUID.matcher(key.parts().get(0)).matches()));
  }

  @Nullable StoredRow read(PlanRunner runner, Selection selection, RowKey key, Identity caller) {
    Shape shape =
        new Shape.One(
            caller.audience(),
            selection,
            new Filter.Test(key.resource().key().get(0), Filter.NO_SLOT, Filter.Comparison.IN, 0),
            true);
    Plan plan = runner.plan(shape);
    return sharing
        .run(
            new StatementSharing.Line(shape, plan, caller),
            key.parts().get(0),
            new Fetch(runner, plan, key.resource(), caller))
        .orElse(null);
  }

  private record Fetch(PlanRunner runner, Plan plan, ApiResource resource, Identity caller)
      implements StatementSharing.Work<String, Optional<StoredRow>> {
    @Override
    public Optional<StoredRow> alone(String key) {
      return Optional.ofNullable(runner.first(plan, operands(List.of(key)), caller, attempt()));
    }

    @Override
    public List<Optional<StoredRow>> together(List<String> keys) {
      SmallRows found = new SmallRows(resource, plan);
      runner.each(plan, operands(keys), caller, attempt(), null, found);
      return found.bytes > MOST_BYTES
          ? List.of()
          : keys.stream().map(key -> Optional.ofNullable(found.byKey.get(key))).toList();
    }

    private SqlErrors.Attempt attempt() {
      return SqlErrors.Attempt.read(resource, caller.audience());
    }

    private static Operands operands(List<String> keys) {
      Operands operands = new Operands();
      operands.add("{" + String.join(",", keys) + "}", "params.key");
      return operands;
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
