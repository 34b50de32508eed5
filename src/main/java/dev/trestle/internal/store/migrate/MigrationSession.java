package dev.trestle.internal.store.migrate;

import dev.trestle.internal.store.postgres.ConnectionInfo;
import dev.trestle.internal.store.postgres.Connector;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.internal.store.postgres.Session;
import dev.trestle.service.StartupException;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.Collectors;
import org.postgresql.PGConnection;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The one connection on which scripts run, and the lock by which nodes take turns. Behind a pooler
 * a session's lock would outlive us, so there each script locks for its own transaction.
 */
final class MigrationSession implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(MigrationSession.class);
  static final long LOCK = 0x7472_6573_746c_65L;

  /** Work with the connection. */
  interface Step<T> {
    T run() throws SQLException;
  }

  /** Writes to the history what has been run. */
  interface Recording {
    void run() throws SQLException;
  }

  final Connection connection;
  final ConnectionInfo database;
  private final Session session;
  final boolean ownServer;
  private final boolean pooled;
  final Platform platform;

  /**
   * The connection is {@code direct} if the user has said so, as of a pooler that keeps sessions.
   */
  MigrationSession(ConnectionInfo target, boolean ownServer, boolean direct, Platform platform) {
    database = target;
    this.platform = platform;
    Connector connector = target.dataSource();
    connection = target.connect(connector);
    session = connector.session();
    this.ownServer = ownServer;
    pooled = session.pooled() && !direct;
    try {
      // Scripts change the tables that a named statement has described.
      connection.unwrap(PGConnection.class).setPrepareThreshold(0);
    } catch (SQLException e) {
      throw new IllegalStateException(e);
    }
  }

  /** Keeps other nodes waiting, as far as the connection allows. */
  <T> T locked(Step<T> step) throws SQLException {
    if (pooled) {
      return step.run();
    }
    // Polls, because a session that waits inside a statement would block another's concurrent
    // index.
    for (int tries = 0; !ask("select pg_catalog.pg_try_advisory_lock(" + LOCK + ")"); tries++) {
      pause(tries);
    }
    try {
      return step.run();
    } finally {
      if (!connection.isClosed()) {
        ask("select pg_catalog.pg_advisory_unlock(" + LOCK + ")");
      }
    }
  }

  /** Runs the step in a transaction that no other node's overlaps. */
  <T> T inTransaction(Step<T> step) throws SQLException {
    connection.setAutoCommit(false);
    try {
      for (int tries = 0; !tryTransactionLock(); tries++) {
        connection.rollback();
        pause(tries);
      }
      T result = step.run();
      connection.commit();
      return result;
    } finally {
      if (!connection.isClosed()) {
        connection.rollback();
        connection.setAutoCommit(true);
      }
    }
  }

  /** Refuses scripts that cannot be run here, before any is. */
  void requireRunnable(List<Script> scripts) {
    for (Script script : scripts) {
      if (!runOf(script).isTransactional() && pooled) {
        throw needsDirect(script.file() + " cannot run in one transaction.");
      }
    }
  }

  /**
   * Runs scripts in one session, and in one transaction with their record if they can have one.
   *
   * @param done asked under the lock, if another node may have been first
   * @return false if it was
   */
  boolean run(List<Script> scripts, Step<Boolean> done, Recording record) throws SQLException {
    List<ScriptRun> runs = scripts.stream().map(this::runOf).toList();
    if (runs.stream().allMatch(ScriptRun::isTransactional)) {
      try {
        return withShortWaits(
            scripts,
            timeout ->
                inTransaction(() -> !(pooled && done.run()) && runAll(runs, timeout, record)));
      } catch (ScriptRun.NeedsCommits e) {
        if (pooled) {
          throw needsDirect(e.getMessage() + "\nIt needs a commit between its statements.");
        }
        LOG.info(
            "{} needs a commit between its statements, so it runs outside a transaction",
            scripts.stream().map(Script::file).collect(Collectors.joining(" with ")));
      }
    }
    try {
      return runAll(
          scripts.stream().map(Script::outsideTransaction).map(this::runOf).toList(), "", record);
    } catch (StartupException e) {
      if (!connection.isClosed()) {
        endOpenTransaction();
        refresh();
      }
      throw e;
    }
  }

  /** Returns false, having changed nothing, if the scripts cannot share one transaction. */
  boolean runAtOnce(List<Script> scripts, Recording record) throws SQLException {
    List<ScriptRun> runs = scripts.stream().map(this::runOf).toList();
    try {
      return runs.stream().allMatch(ScriptRun::isTransactional)
          && withShortWaits(
              scripts,
              timeout ->
                  inTransaction(
                      () -> {
                        for (ScriptRun run : runs) {
                          runAll(List.of(run), timeout, () -> {});
                        }
                        record.run();
                        return true;
                      }));
    } catch (ScriptRun.NeedsCommits e) {
      return false;
    }
  }

  History history() throws SQLException {
    return History.ofProject(connection, database.ownSql());
  }

  boolean ask(String sql) throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet answer = statement.executeQuery(sql)) {
      return answer.next() && answer.getBoolean(1);
    }
  }

  @Override
  public void close() throws SQLException {
    connection.close();
  }

  private ScriptRun runOf(Script script) {
    return new ScriptRun(script, ownServer, platform);
  }

  private static boolean withShortWaits(List<Script> scripts, LockWaits.Try<Boolean> attempt)
      throws SQLException {
    return scripts.stream().anyMatch(Script::limitsOwnWaits)
        ? attempt.run("")
        : LockWaits.patiently(
            scripts.stream().map(Script::file).collect(Collectors.joining(" with ")), attempt);
  }

  /** An empty {@code lockTimeout} leaves the server's. */
  private boolean runAll(List<ScriptRun> runs, String lockTimeout, Recording record)
      throws SQLException {
    refresh();
    if (!lockTimeout.isEmpty()) {
      PlainSql.execute(connection, "set local lock_timeout = '" + lockTimeout + "'");
    }
    runs.forEach(run -> run.run(connection));
    if (connection.getAutoCommit() && endOpenTransaction()) {
      throw new StartupException(
          "A migration has a BEGIN with no COMMIT, so what follows the BEGIN was not applied. Add the COMMIT.");
    }
    refresh();
    record.run();
    return true;
  }

  private boolean endOpenTransaction() throws SQLException {
    boolean open = !PlainSql.isIdle(connection);
    if (open) {
      PlainSql.execute(connection, "rollback");
    }
    return open;
  }

  /** Each file starts as it would in a psql of its own. */
  private void refresh() throws SQLException {
    PlainSql.execute(
        connection,
        session.reset(!connection.getAutoCommit()) + (session.pooled() ? "" : "; deallocate all"));
  }

  private boolean tryTransactionLock() throws SQLException {
    PlainSql.execute(connection, "set transaction isolation level read committed");
    return ask("select pg_catalog.pg_try_advisory_xact_lock(" + LOCK + ")");
  }

  private StartupException needsDirect(String reason) {
    return new StartupException(
        reason
            + " That is not safe through a pooler, and "
            + database
            + " is one."
            + " Set DATABASE_DIRECT_URL to the database itself, or to a pooler in session mode.");
  }

  private static void pause(int tries) {
    if (tries == 20) {
      LOG.info("Waiting for another node to finish migrating");
    }
    LockSupport.parkNanos(Duration.ofMillis(100).toNanos());
  }

  boolean isReadOnly() throws SQLException {
    return ask("select pg_catalog.current_setting('transaction_read_only')::boolean");
  }
}
