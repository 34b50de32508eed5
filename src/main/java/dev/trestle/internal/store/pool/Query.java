package dev.trestle.internal.store.pool;

import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.postgresql.core.BaseConnection;
import org.postgresql.core.TransactionState;

/**
 * A statement whose parameters are PostgreSQL's text forms, with types for it to infer.
 *
 * @param first binds parameters that stand before the values
 */
public record Query(String text, Binder first, List<@Nullable String> values) {
  /** Binds the first parameters of a statement, and returns how many. */
  public interface Binder {
    int bind(PreparedStatement statement);
  }

  public Query(String text, List<@Nullable String> values) {
    this(text, statement -> 0, values);
  }

  /**
   * Runs it, and reads its outcome. With a preamble, it travels inside a transaction of its own,
   * which still takes one round trip.
   */
  <T> T run(
      Connection connection,
      List<String> preamble,
      Database.Execution<PreparedStatement, ?> execution,
      Database.Execution<Statement, T> outcome)
      throws SQLException {
    boolean wrapped = !preamble.isEmpty();
    try (PreparedStatement statement =
        connection.prepareStatement(
            wrapped
                ? "begin; " + String.join("; ", preamble) + "; " + text + "\n; commit"
                : text)) {
      int index = first.bind(statement);
      for (String value : values) {
        statement.setObject(++index, value, Types.OTHER);
      }
      execution.run(statement);
      for (int i = 0; wrapped && i <= preamble.size(); i++) {
        statement.getMoreResults();
      }
      return outcome.run(statement);
    } finally {
      if (wrapped) {
        endFailedTransaction(connection);
      }
    }
  }

  private static void endFailedTransaction(Connection connection) throws SQLException {
    if (!connection.isClosed()
        && connection.unwrap(BaseConnection.class).getTransactionState() != TransactionState.IDLE) {
      try (Statement statement = connection.createStatement()) {
        statement.execute("rollback");
      }
    }
  }
}
