package dev.trestle.internal.rows.execute;

import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.store.pool.Database;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.BiConsumer;
import org.jspecify.annotations.Nullable;

/** Tells caches which resources were written, once the write has committed. */
public final class Changes {
  private final ApiModel model;
  private final Database database;
  private final List<BiConsumer<ApiResource, Operation>> listeners = new CopyOnWriteArrayList<>();

  private final Map<ApiResource, Watcher> watchers = new ConcurrentHashMap<>();

  /**
   * Sees each row that is written, inside the write's transaction. A new row has no {@code before},
   * and a deleted one no {@code after}.
   */
  public interface Watcher {
    void wrote(@Nullable StoredRow before, @Nullable StoredRow after);
  }

  private record Notice(Changes changes, ApiResource resource, Operation operation)
      implements Runnable {
    @Override
    public void run() {
      changes.listeners.forEach(listener -> listener.accept(resource, operation));
    }
  }

  public Changes(ApiModel model, Database database) {
    this.model = model;
    this.database = database;
  }

  public void listen(BiConsumer<ApiResource, Operation> listener) {
    listeners.add(listener);
  }

  public void watch(ApiResource resource, Watcher watcher) {
    watchers.put(resource, watcher);
  }

  public boolean isWatched(ApiResource resource) {
    return watchers.containsKey(resource) || resource.accounts().exist();
  }

  public Optional<ApiResource> accounts() {
    return watchers.keySet().stream()
        .filter(table -> table.accounts().isAccountTable())
        .findFirst();
  }

  public void wroteRow(
      ApiResource resource, @Nullable StoredRow before, @Nullable StoredRow after) {
    Watcher watcher = watchers.get(resource);
    if (watcher != null) {
      watcher.wrote(before, after);
    }
  }

  public void wrote(ApiResource resource, Operation operation) {
    if (database.writes().areReported()) {
      database.writes().to(resource.table().name().sql(), operation);
    }
    if (!listeners.isEmpty()) {
      database.afterCommit(new Notice(this, resource, operation));
    }
  }

  public void wroteEverything() {
    database.writes().toAnyTable();
    model
        .resources()
        .values()
        .forEach(resource -> database.afterCommit(new Notice(this, resource, Operation.UPDATE)));
  }
}
