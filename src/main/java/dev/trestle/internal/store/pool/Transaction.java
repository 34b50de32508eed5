package dev.trestle.internal.store.pool;

import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.internal.store.postgres.Session;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.postgresql.core.BaseConnection;
import org.postgresql.core.TransactionState;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** One thread's open transaction, with its savepoints and what waits for its commit. */
final class Transaction {
  private static final Logger LOG = LoggerFactory.getLogger(Transaction.class);

  private static final int RECENT = 16;

  private record Level(Savepoint savepoint, int actions) {}

  private final Pools pools;
  private final Watchdog watchdog;
  private final Pools.Lease lease;
  private final Connection connection;
  final Session session;
  private final Deque<Level> levels = new ArrayDeque<>();
  private final List<Runnable> actions = new ArrayList<>();

  /** What runs when it has ended, whether or not it is known to have committed. */
  final Set<Runnable> afterEnd = new LinkedHashSet<>();

  private boolean discardsConnection;
  private @Nullable CallerRole writer;
  private boolean restoresSession;

  Transaction(Pools pools, Watchdog watchdog, boolean usersOwn) throws SQLException {
    this.pools = pools;
    this.watchdog = watchdog;
    lease = pools.lease();
    connection = lease.connection();
    session = pools.session();
    List<String> preamble = session.preamble(usersOwn);
    try {
      connection.setAutoCommit(false);
      if (!preamble.isEmpty()) {
        PlainSql.execute(connection, String.join("; ", preamble));
      }
    } catch (SQLException e) {
      abandon();
      throw e;
    }
  }

  /** One that the host has begun, and will end. Trestle works in savepoints of it. */
  Transaction(Pools pools, Watchdog watchdog, Connection open) throws SQLException {
    this.pools = pools;
    this.watchdog = watchdog;
    lease = new Pools.Lease(open);
    connection = open;
    session = Session.ofHost(open);
  }

  boolean waitsForCommit() {
    return !actions.isEmpty();
  }

  Connection connection() {
    return connection;
  }

  /** Ends the session with the transaction, rather than lend it again. */
  void discardConnection() {
    discardsConnection = true;
  }

  void afterCommit(Runnable action) {
    // A bulk write sends the same notice for every row.
    if (!actions.subList(Math.max(0, actions.size() - RECENT), actions.size()).contains(action)) {
      actions.add(action);
    }
  }

  void restoreSessionAtEnd() {
    restoresSession = true;
  }

  /**
   * A commit has one role, so what another has deferred runs now, as theirs. Claims with no role
   * take nobody's place.
   */
  void writingAs(CallerRole role) {
    boolean hasRole = writer != null && writer.name() != null;
    if (hasRole && role.name() != null && !role.equals(writer)) {
      runDeferredChecks();
    }
    writer = hasRole && role.name() == null ? writer : role;
  }

  boolean hasWriter() {
    return writer != null;
  }

  void runDeferredChecks() {
    runDeferred("all");
  }

  void runDeferred(String constraints) {
    try {
      asWriter(
          "set constraints "
              + constraints
              + " immediate"
              + (writer == null ? "" : "; " + writer.leave(session, false)));
    } catch (SQLException e) {
      throw pools.failure(e);
    }
  }

  /** No statement can follow one that has failed, so it goes back to where its rollback will. */
  <T> T investigate(Supplier<T> work) throws SQLException {
    if (levels.isEmpty()) {
      connection.rollback();
    } else {
      connection.rollback(levels.element().savepoint);
    }
    try {
      return work.get();
    } finally {
      fail();
    }
  }

  private void fail() {
    try {
      PlainSql.execute(connection, "select 1 / 0");
    } catch (SQLException expected) {
      LOG.trace("The transaction is failed again", expected);
    }
  }

  /** A deferred constraint can wait, so what fires it is under the limit like any statement. */
  private void asWriter(String sql) throws SQLException {
    try (PreparedStatement statement =
        connection.prepareStatement(
            writer == null ? sql : String.join("; ", writer.enter(false)) + "; " + sql)) {
      if (writer != null) {
        statement.setString(1, writer.claims());
      }
      watchdog.run("commit", statement, PreparedStatement::execute);
    }
  }

  void nest() throws SQLException {
    levels.push(new Level(connection.setSavepoint(), actions.size()));
  }

  /** Returns whether the whole transaction has ended. */
  boolean commit() throws SQLException {
    TransactionState state = connection.unwrap(BaseConnection.class).getTransactionState();
    // PostgreSQL would answer COMMIT with a silent rollback.
    if (state == TransactionState.FAILED) {
      throw new SQLException(
          "A statement failed and its error was swallowed, so the transaction cannot commit",
          "25P02");
    }
    if (!levels.isEmpty()) {
      connection.releaseSavepoint(levels.element().savepoint);
      levels.pop();
      return false;
    }

    if (state == TransactionState.OPEN) {
      asWriter(restoresSession ? session.restore() + "; commit" : "commit");
    }
    connection.commit();
    close();
    return true;
  }

  /** Returns whether the whole transaction has ended. It never hides the error that led here. */
  boolean rollback() {
    Level level = levels.poll();
    if (level == null) {
      abandon();
      return true;
    }
    actions.subList(level.actions, actions.size()).clear();
    try {
      connection.rollback(level.savepoint);
    } catch (SQLException e) {
      LOG.debug("Rolling back to a savepoint failed", e);
    }
    return false;
  }

  void committed() {
    for (Runnable action : actions) {
      try {
        action.run();
      } catch (RuntimeException e) {
        LOG.error("An action after a commit failed", e);
      }
    }
  }

  /**
   * The pool rolls back only what it has seen written, which COPY is not, and would commit the
   * rest.
   */
  private void abandon() {
    try {
      connection.rollback();
      if (restoresSession) {
        PlainSql.execute(connection, session.unlock() + "; commit");
      }
    } catch (SQLException e) {
      LOG.debug("Rolling back failed", e);
    }
    close();
  }

  private void close() {
    try {
      try {
        // Not every pool puts this back.
        connection.setAutoCommit(true);
      } finally {
        if (discardsConnection) {
          pools.evict(connection);
        } else {
          connection.close();
        }
      }
    } catch (SQLException e) {
      LOG.debug("Returning a connection failed", e);
    } finally {
      lease.endTurn().run();
      afterEnd.forEach(Runnable::run);
    }
  }
}
