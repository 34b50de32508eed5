package dev.trestle.internal.store.pool;

import dev.trestle.config.Config;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.store.postgres.Session;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Set;
import java.util.concurrent.Semaphore;
import java.util.function.Supplier;
import javax.sql.DataSource;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;

/** Where statements get their connections, and how long they may run. */
abstract sealed class Pools implements AutoCloseable permits OwnPools, HostPool {
  static final Set<String> LOST_STATEMENT = Set.of("42P05", "26000");

  private final long statementLimit;

  @SuppressWarnings("ThreadLocalUsage")
  private final ThreadLocal<@Nullable Long> jobDeadline = new ThreadLocal<>();

  /** A borrowed connection, with the turn that its thread has waited for. */
  record Lease(Connection connection, @Nullable Semaphore turns) implements AutoCloseable {
    /** For a connection that has gone back in another way. */
    void endTurn() {
      if (turns != null) {
        turns.release();
      }
    }

    @Override
    public void close() throws SQLException {
      try {
        connection.close();
      } finally {
        endTurn();
      }
    }
  }

  Pools(Config config) {
    statementLimit = config.get(DatabaseSettings.STATEMENT_TIMEOUT).toNanos();
  }

  /** When a statement that this thread starts now must have ended. */
  long deadline() {
    Long ofJob = jobDeadline.get();
    if (ofJob != null && System.nanoTime() - ofJob > 0) {
      throw new DataAccessException("The job's time is up");
    }
    return ofJob == null ? System.nanoTime() + statementLimit : ofJob;
  }

  <T> T asJob(Duration time, Supplier<T> work) {
    Long outer = jobDeadline.get();
    jobDeadline.set(System.nanoTime() + time.toNanos());
    try {
      return work.get();
    } finally {
      jobDeadline.set(outer);
    }
  }

  boolean isJob() {
    return jobDeadline.get() != null;
  }

  abstract Lease lease() throws SQLException;

  abstract Connection borrow() throws SQLException;

  abstract Session session();

  abstract DataSource requests();

  abstract DataSource forJobs();

  abstract boolean isUp();

  abstract void renew();

  abstract void evict(Connection ofJob) throws SQLException;

  abstract DataAccessException failure(SQLException cause);

  /** A statement has succeeded. */
  abstract void heard();

  /** A statement is slow. */
  abstract void suspect();

  @Override
  public abstract void close();
}
