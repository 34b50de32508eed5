package dev.trestle.internal.store.pool;

import dev.trestle.config.Config;
import dev.trestle.internal.base.metrics.Metrics;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.store.postgres.ConnectionInfo;
import dev.trestle.internal.store.postgres.Session;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.SQLTransientConnectionException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Supplier;
import javax.sql.DataSource;
import org.jooq.DSLContext;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.postgresql.util.PSQLException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs statements. A transaction belongs to its thread, so generated writes, hooks, services and
 * queues all join it without passing anything around.
 */
public final class Database implements AutoCloseable {
  /** Reads a statement's rows. */
  public interface Reader<T> {
    T read(ResultSet rows) throws SQLException;
  }

  /** Uses a connection. */
  public interface Work<T> {
    T run(Connection connection) throws SQLException;
  }

  /** Executes a statement. */
  public interface Execution<S extends Statement, T> {
    T run(S statement) throws SQLException;
  }

  private static final Logger LOG = LoggerFactory.getLogger(Database.class);
  private static final Set<String> LOST_STATEMENT = Set.of("42P05", "26000");
  private static final int MAX_TRIES = 4;
  private static final int ROWS_AT_A_TIME = 1_000;

  private final Pools pools;
  private final Lazy<DSLContext> sql = new Lazy<>(() -> JooqBridge.context(this));
  private final Watchdog watchdog;
  private final long statementLimit;

  @SuppressWarnings("ThreadLocalUsage")
  private final ThreadLocal<@Nullable Long> jobDeadline = new ThreadLocal<>();

  @SuppressWarnings("ThreadLocalUsage") // One thread may use several applications, as tests do.
  private final ThreadLocal<@Nullable Transaction> current = new ThreadLocal<>();

  private volatile boolean namedStatements = true;

  public Database(ConnectionInfo target, Config config, Metrics metrics) {
    pools = new Pools(target, config, metrics);
    watchdog = new Watchdog(pools.pulse, config.get(DatabaseSettings.SLOW_STATEMENT));
    statementLimit = config.get(DatabaseSettings.STATEMENT_TIMEOUT).toNanos();
  }

  /** Runs a statement whose parameters are PostgreSQL's text forms, with types for it to infer. */
  public <T> T query(String text, List<@Nullable String> values, Reader<T> reader) {
    return run(
        new Query(text, values),
        statement -> watched(text, statement, PreparedStatement::execute),
        statement -> reader.read(statement.getResultSet()));
  }

  /** Hands over each row as it arrives, so that no result is ever in memory as a whole. */
  public void rows(Query query, RowSink sink) {
    run(
        query,
        statement -> watched(query.text(), statement, sink, PreparedStatement::execute),
        statement -> true);
  }

  /**
   * Like {@link #rows}, for a sink that goes at a client's pace. The statement limit holds for each
   * wait for a row.
   */
  public void paced(Query query, RowSink sink) {
    run(
        query,
        statement -> {
          try (Watchdog.Watch watch = watch(query.text(), statement, statement.getConnection())) {
            return RowTap.divert(statement, watch.pausedFor(sink), PreparedStatement::execute);
          }
        },
        statement -> true);
  }

  /**
   * Reads through a cursor in a transaction, so that the reader may run statements between rows.
   * The statement limit holds until the first of them.
   */
  public <T> T cursor(Query query, Reader<T> reader) {
    return atomically(
        () ->
            run(
                query,
                statement -> {
                  statement.setFetchSize(ROWS_AT_A_TIME);
                  return watched(query.text(), statement, PreparedStatement::execute);
                },
                statement -> reader.read(statement.getResultSet())));
  }

  /** Returns how many rows the statement changed. */
  public long update(String text, List<@Nullable String> values) {
    return run(
        new Query(text, values),
        statement -> watched(text, statement, PreparedStatement::execute),
        Statement::getLargeUpdateCount);
  }

  /**
   * Runs a statement that somebody else has made, under the statement limit. Its rows go to the
   * sink.
   */
  public <S extends Statement, T> T watched(
      String text, S statement, RowSink sink, Execution<S, T> execution) throws SQLException {
    return watched(text, statement, running -> RowTap.divert(running, sink, execution));
  }

  /** Runs a statement that somebody else has made, under the statement limit. */
  public <S extends Statement, T> T watched(String text, S statement, Execution<S, T> execution)
      throws SQLException {
    Watchdog.Watch watch = watch(text, statement, statement.getConnection());
    try (watch) {
      T result = execution.run(statement);
      watch.succeeded();
      return result;
    }
  }

  /**
   * Gives this thread the connections of jobs until the work ends, so that busy workers cannot
   * starve requests. Its statements may run until the time is up, and none starts after that.
   */
  public <T> T asJob(Duration time, Supplier<T> work) {
    jobDeadline.set(System.nanoTime() + time.toNanos());
    try {
      return work.get();
    } finally {
      jobDeadline.remove();
    }
  }

  private <T> T run(
      Query query, Execution<PreparedStatement, ?> execution, Execution<Statement, T> outcome) {
    return use(
        connection ->
            query.run(
                connection, inTransaction() ? List.of() : preamble(false), execution, outcome));
  }

  private List<String> preamble(boolean usersOwn) {
    return pools.session(jobDeadline.get() != null).preamble(usersOwn);
  }

  Watchdog.Watch watch(String text, Statement statement, Connection connection) {
    Long deadline = jobDeadline.get();
    if (deadline != null && System.nanoTime() - deadline > 0) {
      throw new DataAccessException("The job's time is up");
    }
    return watchdog.watch(
        text,
        statement,
        connection,
        deadline == null ? System.nanoTime() + statementLimit : deadline);
  }

  /** Lends the thread's transaction, or else a connection that commits each statement. */
  public <T> T use(Work<T> work) {
    Transaction transaction = current.get();
    try {
      if (transaction != null) {
        return work.run(transaction.connection());
      }
      try (Connection connection = borrow()) {
        return work.run(connection);
      }
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  /**
   * Runs the work in the thread's transaction, which is opened and committed here if there is none.
   */
  public <T> T atomically(Supplier<T> work) {
    return inTransaction() ? work.get() : undoable(work);
  }

  /**
   * Like {@link #atomically}, but a failure undoes this work alone, and the thread's transaction
   * can go on.
   */
  public <T> T undoable(Supplier<T> work) {
    return transaction(false, work);
  }

  private <T> T transaction(boolean usersOwn, Supplier<T> work) {
    begin(usersOwn);
    boolean committed = false;
    try {
      T result = work.get();
      commit();
      committed = true;
      return result;
    } finally {
      if (!committed) {
        rollback();
      }
    }
  }

  /**
   * Repeats work that failed only because its prepared statement was out of date, as after a column
   * was widened, or had been lost by a pooler. Nothing of such a try was committed.
   */
  public <T> T retrying(Supplier<T> work) {
    for (int tries = 1; ; tries++) {
      try {
        return work.get();
      } catch (DataAccessException e) {
        boolean stale =
            e.getCause() instanceof PSQLException cause
                && cause.getServerErrorMessage() != null
                && "RevalidateCachedQuery".equals(cause.getServerErrorMessage().getRoutine());
        if (tries == MAX_TRIES
            || inTransaction()
            || !(stale || LOST_STATEMENT.contains(e.sqlState()))) {
          throw e;
        }
        pools.renew();
      }
    }
  }

  /** Drops the connections whose sessions began before something changed on the server. */
  public void renew() {
    pools.renew();
  }

  /**
   * Runs a job's own SQL in a transaction at the database's default level. Nothing that it sets
   * outlives it.
   */
  public <T> T inOwnSession(Work<T> work) {
    Session session = pools.session(true);
    return transaction(
        true,
        () ->
            use(
                connection -> {
                  Objects.requireNonNull(current.get()).discardConnection(pools::evict);
                  T result = work.run(connection);
                  if (session.pooled()) {
                    try (Statement statement = connection.createStatement()) {
                      watched(
                          "reset",
                          statement,
                          running ->
                              running.execute(
                                  "set constraints all immediate; " + session.reset(true)));
                    }
                  }
                  return result;
                }));
  }

  public boolean isUp() {
    return pools.isUp();
  }

  public boolean inTransaction() {
    return current.get() != null;
  }

  /** Runs the action once the thread's transaction has committed, or at once if there is none. */
  public void afterCommit(Runnable action) {
    Transaction transaction = current.get();
    if (transaction == null) {
      action.run();
    } else {
      transaction.afterCommit(action);
    }
  }

  /** Made on first use, because loading jOOQ takes a moment. */
  public DSLContext sql() {
    return sql.get();
  }

  public DataSource jobPool() {
    return pools.forJobs();
  }

  @Override
  public void close() {
    pools.close();
    watchdog.close();
  }

  void begin(boolean usersOwn) {
    Transaction transaction = current.get();
    try {
      if (transaction == null) {
        current.set(new Transaction(borrow(), preamble(usersOwn)));
      } else {
        transaction.nest();
      }
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  void commit() {
    Transaction transaction = Objects.requireNonNull(current.get());
    try {
      if (transaction.commit(
          statement -> watched("commit", statement, running -> running.execute("commit")))) {
        current.remove();
        transaction.committed();
      }
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  void rollback() {
    Transaction transaction = current.get();
    if (transaction != null && transaction.rollback()) {
      current.remove();
    }
  }

  Connection acquire() {
    Transaction transaction = current.get();
    try {
      return transaction == null ? borrow() : transaction.connection();
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  void release(Connection connection) {
    Transaction transaction = current.get();
    try {
      if (transaction == null || !transaction.connection().equals(connection)) {
        connection.close();
      }
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  DataAccessException failure(SQLException e) {
    if ("25006".equals(e.getSQLState()) && pools.metReadOnly()) {
      return new DataAccessException(
          "The database has turned read-only",
          new SQLTransientConnectionException(e.getMessage(), "08001", e));
    }
    if (e instanceof SQLTransientConnectionException
        || String.valueOf(e.getSQLState()).matches("08...|57P..")) {
      pools.pulse.suspect();
    }
    if (namedStatements && e.getSQLState() != null && LOST_STATEMENT.contains(e.getSQLState())) {
      namedStatements = false;
      LOG.warn(
          "A pooler lost a prepared statement, so named statements are off. Add ?pgbouncer=true to DATABASE_URL.");
    }
    return new DataAccessException(String.valueOf(e.getMessage()), e);
  }

  private Connection borrow() throws SQLException {
    Connection connection =
        jobDeadline.get() == null ? pools.forRequest() : pools.forJobs().getConnection();
    if (!namedStatements) {
      connection.unwrap(PGConnection.class).setPrepareThreshold(0);
    }
    return connection;
  }
}
