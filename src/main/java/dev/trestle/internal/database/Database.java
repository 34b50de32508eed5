package dev.trestle.internal.database;

import com.zaxxer.hikari.HikariConfig;
import com.zaxxer.hikari.HikariDataSource;
import dev.trestle.internal.postgres.ConnectionInfo;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Types;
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

  /** Binds the first parameters of a statement, and returns how many. */
  public interface Binder {
    int bind(PreparedStatement statement);
  }

  private static final Logger LOG = LoggerFactory.getLogger(Database.class);
  private static final Set<String> LOST_STATEMENT = Set.of("42P05", "26000");
  private static final int MAX_TRIES = 4;

  private final HikariDataSource pool;
  private final Watchdog watchdog;

  @SuppressWarnings("ThreadLocalUsage") // One thread may use several applications, as tests do.
  private final ThreadLocal<@Nullable Transaction> current = new ThreadLocal<>();

  private volatile @Nullable DSLContext sql;
  private volatile boolean namedStatements = true;

  public Database(
      ConnectionInfo target, int size, Duration connectionWait, Duration statementLimit) {
    HikariConfig config = new HikariConfig();
    config.setPoolName("trestle");
    config.setDataSource(target.dataSource());
    config.setMaximumPoolSize(size);
    config.setMinimumIdle(1);
    config.setConnectionTimeout(connectionWait.toMillis());
    config.setValidationTimeout(Math.min(1_000, connectionWait.toMillis()));
    config.setInitializationFailTimeout(-1);
    pool = new HikariDataSource(config);
    watchdog = new Watchdog(statementLimit);
  }

  /** Runs a statement whose parameters are PostgreSQL's text forms, with types for it to infer. */
  public <T> T query(String text, List<@Nullable String> values, Reader<T> reader) {
    return query(text, statement -> 0, values, reader);
  }

  public <T> T query(String text, Binder first, List<@Nullable String> values, Reader<T> reader) {
    return use(
        connection -> {
          try (PreparedStatement statement = connection.prepareStatement(text)) {
            int index = first.bind(statement);
            for (String value : values) {
              statement.setObject(++index, value, Types.OTHER);
            }
            Watchdog.Watch watch = watchdog.watch(statement, connection);
            try (watch;
                ResultSet rows = statement.executeQuery()) {
              return reader.read(rows);
            }
          }
        });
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
    if (inTransaction()) {
      return work.get();
    }
    begin();
    try {
      T result = work.get();
      commit();
      return result;
    } finally {
      rollback();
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
        pool.getHikariPoolMXBean().softEvictConnections();
      }
    }
  }

  public boolean isUp() {
    try (Connection connection = pool.getConnection()) {
      return connection.isValid(2);
    } catch (SQLException e) {
      return false;
    }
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
    DSLContext known = sql;
    if (known == null) {
      known = JooqBridge.context(this, watchdog);
      sql = known;
    }
    return known;
  }

  /** Connections outside the thread's transaction. */
  public DataSource pool() {
    return pool;
  }

  @Override
  public void close() {
    pool.close();
    watchdog.close();
  }

  void begin() {
    Transaction transaction = current.get();
    try {
      if (transaction == null) {
        current.set(new Transaction(borrow()));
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
      if (transaction.commit()) {
        current.remove();
        transaction.committed();
      }
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  /** Does nothing after the outermost commit. */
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
    if (namedStatements && e.getSQLState() != null && LOST_STATEMENT.contains(e.getSQLState())) {
      namedStatements = false;
      LOG.warn(
          "A pooler lost a prepared statement, so named statements are off. Add ?pgbouncer=true to DATABASE_URL.");
    }
    return new DataAccessException(String.valueOf(e.getMessage()), e);
  }

  private Connection borrow() throws SQLException {
    Connection connection = pool.getConnection();
    if (!namedStatements) {
      connection.unwrap(PGConnection.class).setPrepareThreshold(0);
    }
    return connection;
  }
}
