package dev.trestle.internal.store.pool;

import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Savepoint;
import java.sql.Statement;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.function.Consumer;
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

  private final Lease lease;
  private final Connection connection;
  private final Deque<Level> levels = new ArrayDeque<>();
  private final List<Runnable> actions = new ArrayList<>();

  /** What runs when it has ended, whether or not it is known to have committed. */
  final Set<Runnable> afterEnd = new LinkedHashSet<>();

  private @Nullable Consumer<Connection> ending;

  Transaction(Lease lease, List<String> preamble) throws SQLException {
    this.lease = lease;
    connection = lease.connection();
    try {
      connection.setAutoCommit(false);
      if (!preamble.isEmpty()) {
        try (Statement statement = connection.createStatement()) {
          statement.execute(String.join("; ", preamble));
        }
      }
    } catch (SQLException e) {
      abandon();
      throw e;
    }
  }

  Connection connection() {
    return connection;
  }

  /** Ends the session with the transaction, rather than lend it again. */
  void discardConnection(Consumer<Connection> how) {
    ending = how;
  }

  void afterCommit(Runnable action) {
    // A bulk write sends the same notice for every row.
    if (!actions.subList(Math.max(0, actions.size() - RECENT), actions.size()).contains(action)) {
      actions.add(action);
    }
  }

  void nest() throws SQLException {
    levels.push(new Level(connection.setSavepoint(), actions.size()));
  }

  /** Returns whether the whole transaction has ended. */
  boolean commit(Database.Execution<Statement, ?> committing) throws SQLException {
    // PostgreSQL would answer COMMIT with a silent rollback.
    if (connection.unwrap(BaseConnection.class).getTransactionState() == TransactionState.FAILED) {
      throw new SQLException(
          "A statement failed and its error was swallowed, so the transaction cannot commit",
          "25P02");
    }
    if (!levels.isEmpty()) {
      connection.releaseSavepoint(levels.element().savepoint);
      levels.pop();
      return false;
    }
    // A deferred constraint can wait, so the commit is a statement under the limit like any other.
    if (connection.unwrap(BaseConnection.class).getTransactionState() == TransactionState.OPEN) {
      try (Statement statement = connection.createStatement()) {
        committing.run(statement);
      }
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
    } catch (SQLException e) {
      LOG.debug("Rolling back failed", e);
    }
    close();
  }

  private void close() {
    try {
      if (ending == null) {
        connection.close();
      } else {
        ending.accept(connection);
      }
    } catch (SQLException e) {
      LOG.debug("Returning a connection failed", e);
    } finally {
      lease.endTurn();
      afterEnd.forEach(Runnable::run);
    }
  }
}
