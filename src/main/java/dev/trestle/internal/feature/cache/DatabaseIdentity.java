package dev.trestle.internal.feature.cache;

import dev.trestle.internal.base.text.Digests;
import dev.trestle.internal.base.threads.Threads;
import dev.trestle.internal.store.pool.Database;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Consumer;
import org.jooq.exception.DataAccessException;
import org.slf4j.LoggerFactory;

/**
 * Names a database by its OID and the microsecond at which its server started. Any role can read
 * both, and they are the same by every host name and pooler. Nothing that is stored would do, not
 * even the system identifier: a restored backup has all of that in common with its original.
 *
 * <p>So the name changes at a restart or a failover, and every node must follow it.
 */
final class DatabaseIdentity implements AutoCloseable {
  private static final Duration POLL = Duration.ofMillis(400);
  private static final String READ =
      "select oid || ' ' || extract(epoch from pg_catalog.pg_postmaster_start_time())"
          + " from pg_catalog.pg_database where datname = pg_catalog.current_database()";

  private final ScheduledExecutorService timer = Threads.timer("database-identity");

  /** Gives the follower the name again and again, until it is closed. */
  DatabaseIdentity(Database database, Consumer<String> follower) {
    Threads.every(
        timer,
        POLL,
        () -> {
          try {
            follower.accept(of(database));
          } catch (DataAccessException e) {
            LoggerFactory.getLogger(DatabaseIdentity.class).debug("The database is away", e);
          }
        });
  }

  static String of(Database database) {
    String identity = database.query(READ, List.of(), row -> row.next() ? row.getString(1) : "");
    return Digests.brief(Digests.of(identity));
  }

  @Override
  public void close() {
    timer.shutdownNow();
  }
}
