package dev.trestle.internal.store.pool;

import dev.trestle.config.Config;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.store.postgres.Session;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLTimeoutException;
import java.time.Duration;
import java.util.Set;
import java.util.function.Supplier;
import javax.sql.DataSource;
import org.jooq.exception.DataAccessException;

/** Where statements get their connections, and how long they may run. */
abstract sealed class Pools implements AutoCloseable permits OwnPools, HostPool {
  private static final String CANCELLED = "57014";
  static final Set<String> LOST_STATEMENT = Set.of("42P05", "26000");

  private final long statementLimit;

  @SuppressWarnings("ThreadLocalUsage")
  private final ThreadLocal<Activity> activity =
      ThreadLocal.withInitial(() -> new Activity(null, false));

  /** A borrowed connection, with the turn that its thread has waited for. */
  record Lease(Connection connection, Runnable endTurn) implements AutoCloseable {
    Lease(Connection connection) {
      this(connection, () -> {});
    }

    @Override
    public void close() throws SQLException {
      try {
        connection.close();
      } finally {
        endTurn.run();
      }
    }
  }

  Pools(Config config) {
    statementLimit = config.get(DatabaseSettings.STATEMENT_TIMEOUT).toNanos();
  }

  /** When a statement that this thread starts now must have ended. */
  long deadline() {
    Activity current = activity();
    current.throwIfInterrupted();
    Long ofAll = current.deadline;
    if (ofAll != null && System.nanoTime() - ofAll > 0) {
      throw current.job
          ? new DataAccessException("The job's time is up", new SQLTimeoutException("", CANCELLED))
          : Refusal.unavailable(
              "The statements together ran longer than their limit (DATABASE_STATEMENT_TIMEOUT).");
    }
    return ofAll == null ? System.nanoTime() + statementLimit : ofAll;
  }

  Activity activity() {
    return activity.get();
  }

  <T> T as(Activity inner, Supplier<T> work) {
    Activity outer = activity.get();
    activity.set(inner);
    try {
      return work.get();
    } finally {
      activity.set(outer);
    }
  }

  <T> T asJob(Duration time, Supplier<T> work) {
    Activity job = new Activity(null, true);
    job.deadline = System.nanoTime() + time.toNanos();
    return as(job, work);
  }

  <T> T withinOneLimit(Supplier<T> work) {
    Activity current = activity();
    Long outer = current.deadline;
    current.deadline = deadline();
    try {
      return work.get();
    } finally {
      current.deadline = outer;
    }
  }

  boolean isJob() {
    return activity().job;
  }

  final Lease lease() throws SQLException {
    Activity current = activity();
    current.leases++;
    current.interruption = null;
    return lease(current);
  }

  /** A statement that was cancelled for others' sake has not failed by itself. */
  final RuntimeException failure(SQLException cause) {
    String reason = activity().interruption;
    return reason != null && CANCELLED.equals(cause.getSQLState())
        ? new Refusal(Refusal.Reason.INTERRUPTED, reason)
        : explain(cause);
  }

  abstract Lease lease(Activity borrower) throws SQLException;

  /** Runs every tenth of a second. */
  abstract void patrol();

  abstract Session session();

  abstract DataSource requests();

  abstract DataSource forJobs();

  abstract boolean isUp();

  abstract void renew();

  abstract void evict(Connection ofJob) throws SQLException;

  abstract DataAccessException explain(SQLException cause);

  /** A statement has succeeded. */
  abstract void heard();

  /** A statement is slow. */
  abstract void suspect();

  @Override
  public abstract void close();
}
