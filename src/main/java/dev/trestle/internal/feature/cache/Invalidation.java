package dev.trestle.internal.feature.cache;

import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.pool.Writes;
import java.util.HashSet;
import java.util.List;
import java.util.Set;

/**
 * Drops the cached answers that a write makes stale. That is all of them, unless the catalog shows
 * that the write cannot reach a second table.
 */
final class Invalidation implements Writes.Listener, AutoCloseable {
  private record Write(String table, Operation operation) {}

  private final CacheStore store;
  private final Database database;
  private final Lazy<WriteCounter> counter;
  private volatile Set<Write> isolated = Set.of();

  Invalidation(CacheStore store, Node node) {
    this.store = store;
    database = node.database();
    counter = new Lazy<>(() -> new WriteCounter(node, () -> store.delete(CachedReads.ALL)));
  }

  /** Starts to listen, or goes on under a new catalog. */
  void start() {
    isolated = Set.of();
    counter.get();
    database.writes().reportTo(this);
    isolated = readIsolated();
  }

  void stop() {
    database.writes().reportTo(null);
  }

  /** Does at once what would be done within the next half second. */
  void synchronize() {
    counter.ifMade().ifPresent(WriteCounter::exchange);
  }

  @Override
  public void wrote(String table, Operation operation) {
    drop(
        isolated.contains(new Write(table, operation))
            ? CachedReads.stampsOf(table)
            : CachedReads.ALL);
  }

  @Override
  public void wroteAnyTable() {
    drop(CachedReads.ALL);
  }

  @Override
  public void close() {
    counter.ifMade().ifPresent(WriteCounter::close);
  }

  private void drop(List<String> stamps) {
    if (!store.delete(stamps)) {
      counter.get().raise();
    }
  }

  private Set<Write> readIsolated() {
    return database.query(
        TextFiles.bundled("/dev/trestle/internal/feature/cache/isolated.sql"),
        List.of(),
        rows -> {
          Set<Write> found = new HashSet<>();
          while (rows.next()) {
            String table = new TableName(rows.getString(1), rows.getString(2)).sql();
            found.add(new Write(table, Operation.CREATE));
            if (rows.getBoolean("on_update")) {
              found.add(new Write(table, Operation.UPDATE));
            }
            if (rows.getBoolean("on_delete")) {
              found.add(new Write(table, Operation.DELETE));
            }
          }
          return found;
        });
  }
}
