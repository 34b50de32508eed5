package dev.trestle.internal.feature.cache;

import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.base.threads.Threads;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.pool.Writes;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jooq.exception.DataAccessException;
import org.slf4j.LoggerFactory;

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

  /**
   * Carries word of writes between processes that share no Redis, or cannot reach it. A process
   * that has written raises a counter in the database, and one that finds it raised by another
   * drops its answers. Polling works through a pooler, and adds nothing to a write.
   */
  private static final class WriteCounter implements AutoCloseable {
    private static final Duration POLL = Duration.ofMillis(400);

    /** A row of the live configuration that has no value, and so is never listed. */
    private static final String ROW = "trestle cached responses";

    private static final String READ = "select version from trestle.live_config where module = ?";
    private static final String RAISE =
        "insert into trestle.live_config as c values (?, null, 1)"
            + " on conflict (module) do update set version = c.version + 1 returning version";

    private final Node node;
    private final Runnable othersWrote;
    private final ScheduledExecutorService timer = Threads.timer("cache");
    private final AtomicBoolean written = new AtomicBoolean();
    private long seen;
    private boolean readable = true;

    WriteCounter(Node node, Runnable othersWrote) {
      this.node = node;
      this.othersWrote = othersWrote;
      exchange();
      Threads.every(timer, POLL, this::exchange);
    }

    void raise() {
      written.set(true);
    }

    synchronized void exchange() {
      boolean usable = node.ownSchema().isUsable();
      if (!usable && !readable) {
        return;
      }
      boolean raising = usable && written.getAndSet(false);
      try {
        long now =
            node.database()
                .query(
                    raising ? RAISE : READ, List.of(ROW), row -> row.next() ? row.getLong(1) : 0);
        if (now != seen + (raising ? 1 : 0)) {
          othersWrote.run();
        }
        seen = now;
      } catch (DataAccessException e) {
        written.compareAndSet(false, raising);
        // A node that may not write the schema may still read it, as under --read-only.
        readable = !e.sqlState().matches("42...|3F000");
        LoggerFactory.getLogger(WriteCounter.class)
            .debug("The counter of writes is out of reach", e);
      }
    }

    /** A command such as {@code import} ends right after its write. */
    @Override
    public synchronized void close() {
      timer.shutdown();
      if (written.get()) {
        exchange();
      }
    }
  }
}
