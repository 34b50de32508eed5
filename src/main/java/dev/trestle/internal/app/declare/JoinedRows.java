package dev.trestle.internal.app.declare;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.http.Call;
import dev.trestle.internal.rows.query.Page;
import dev.trestle.internal.server.TrestlePlugin;
import dev.trestle.service.Children;
import dev.trestle.service.HistoryEntry;
import dev.trestle.service.RowQuery;
import dev.trestle.service.TableRows;
import java.sql.Connection;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Supplier;
import org.jooq.Condition;
import org.jooq.ConnectionProvider;
import org.jooq.DSLContext;
import org.jooq.Record;

/** A table's rows, inside a transaction of the program's own. */
record JoinedRows<R extends Record>(TypedRows<R> plain, Call call, DSLContext transaction)
    implements TableRows<R> {
  @Override
  public R create(R row) {
    return joined(() -> plain.create(row));
  }

  @Override
  public Optional<R> get(Object... key) {
    return joined(() -> plain.get(key));
  }

  @Override
  public R update(R row) {
    return joined(() -> plain.update(row));
  }

  @Override
  public boolean delete(Object... key) {
    return joined(() -> plain.delete(key));
  }

  @Override
  public Page<R> list(Map<String, ?> parameters) {
    return joined(() -> plain.list(parameters));
  }

  @Override
  public JsonNode aggregate(Map<String, ?> parameters) {
    return joined(() -> plain.aggregate(parameters));
  }

  @Override
  public R create(R row, Children<?>... children) {
    return joined(() -> plain.create(row, children));
  }

  @Override
  public R update(R row, Children<?>... children) {
    return joined(() -> plain.update(row, children));
  }

  @Override
  public Page<HistoryEntry<R>> history(Map<String, ?> parameters, Object... key) {
    return joined(() -> plain.history(parameters, key));
  }

  @Override
  public Optional<R> undo(String entry, Object... key) {
    return joined(() -> plain.undo(entry, key));
  }

  @Override
  public RowQuery<R> where(Condition condition) {
    return new TypedQuery<>(plain, this::joined, condition);
  }

  /** jOOQ's own {@code connectionResult} would wrap a refusal in an exception of its own. */
  private <T> T joined(Supplier<T> work) {
    ConnectionProvider provider = transaction.configuration().connectionProvider();
    Connection connection = Objects.requireNonNull(provider.acquire());
    try {
      return plain
          .rows()
          .database()
          .joining(connection, work, action -> TrestlePlugin.beforeAnswer(call.context(), action));
    } finally {
      provider.release(connection);
    }
  }
}
