package dev.trestle.internal.store.pool;

import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.internal.store.postgres.Session;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.sql.Types;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGStatement;

/**
 * A statement whose parameters are PostgreSQL's text forms, with types for it to infer.
 *
 * @param first binds parameters that stand before the values
 * @param role under which it runs, if not the connection's
 * @param prelude a statement with no rows, which runs first in the same transaction and round trip,
 *     under the connection's role
 * @param restoresSession whether it may run a function that leaves something in the session
 */
public record Query(
    String text,
    Binder first,
    List<@Nullable String> values,
    @Nullable CallerRole role,
    @Nullable Query prelude,
    boolean restoresSession) {
  /**
   * How a statement begins that joins several small ones. There are few of these, and they stay
   * prepared.
   */
  public static final String COMBINED = "with \"trestle part ";

  /**
   * How a statement begins whose best plan depends on its values, so that it is not kept prepared.
   */
  public static final String PLANNED_EACH_TIME = "/* planned each time */ ";

  /** A backend keeps hundreds of bytes of plan for each character of a prepared statement. */
  private static final int LONGEST_PREPARED = 6_000;

  /** Binds parameters from the one after {@code before} on, and returns the number of its last. */
  public interface Binder {
    int bind(PreparedStatement statement, int before) throws SQLException;
  }

  public Query(String text, List<@Nullable String> values) {
    this(text, values, null);
  }

  public Query(String text, List<@Nullable String> values, @Nullable CallerRole role) {
    this(text, (statement, before) -> before, values, role, null, false);
  }

  public Query after(@Nullable Query other) {
    return other == null ? this : new Query(text, first, values, role, other, restoresSession);
  }

  public Query as(@Nullable CallerRole other) {
    return new Query(text, first, values, other, prelude, restoresSession);
  }

  public Query restoringSession() {
    return new Query(text, first, values, role, prelude, true);
  }

  /**
   * Runs it, and reads its outcome. With a preamble or a role, it travels inside a transaction of
   * its own, which still takes one round trip. The BEGIN is spelt out, since the driver may end an
   * implicit transaction between two statements, and the second would then have our own rights.
   */
  <T> T run(
      Connection connection,
      Session session,
      Database.Execution<PreparedStatement, ?> execution,
      Database.Execution<Statement, T> outcome)
      throws SQLException {
    List<String> preamble = connection.getAutoCommit() ? session.preamble(false) : List.of();
    boolean wrapped =
        !preamble.isEmpty()
            || ((role != null || prelude != null || restoresSession) && connection.getAutoCommit());
    List<String> before = before(wrapped, preamble);
    String end = after(wrapped, session);
    String whole = before.isEmpty() ? text : String.join("; ", before) + "; " + text + "\n; " + end;
    // The codecs read text, and a result that could be updated never comes in binary, whatever the
    // host has set.
    int concurrency =
        session.hostRole() == null ? ResultSet.CONCUR_READ_ONLY : ResultSet.CONCUR_UPDATABLE;
    try (PreparedStatement statement =
        connection.prepareStatement(whole, ResultSet.TYPE_FORWARD_ONLY, concurrency)) {
      if ((text.length() > LONGEST_PREPARED && !text.startsWith(COMBINED))
          || text.startsWith(PLANNED_EACH_TIME)) {
        statement.unwrap(PGStatement.class).setPrepareThreshold(0);
      }
      bind(statement);
      if (!before.isEmpty()) {
        DriverFields.sendAtOnce(statement);
      }
      execution.run(statement);
      for (int i = 0; i < before.size(); i++) {
        statement.getMoreResults();
      }
      return outcome.run(statement);
    } catch (SQLException e) {
      // The pool would take it for a server that has turned read-only.
      if (role != null && role.readOnly() && "25006".equals(e.getSQLState())) {
        throw new SQLException(
            "A statement that was to read tried to write", CallerRole.TRIED_TO_WRITE);
      }
      throw e;
    } finally {
      // Only a failure leaves the transaction open.
      if (wrapped && !PlainSql.isIdle(connection)) {
        PlainSql.execute(
            connection, restoresSession ? "rollback; " + session.unlock() : "rollback");
      }
    }
  }

  /**
   * Binds texts whose types PostgreSQL infers, after so many other parameters. Returns how many are
   * bound then.
   */
  public static int bind(List<@Nullable String> values, PreparedStatement statement, int before)
      throws SQLException {
    int index = before;
    for (String value : values) {
      statement.setObject(++index, value, Types.OTHER);
    }
    return index;
  }

  private void bind(PreparedStatement statement) throws SQLException {
    int index = prelude == null ? 0 : bind(prelude.values, statement, 0);
    if (role != null) {
      statement.setString(++index, role.claims());
    }
    bind(values, statement, first.bind(statement, index));
  }

  private List<String> before(boolean wrapped, List<String> preamble) {
    List<String> before = new ArrayList<>(0);
    if (wrapped) {
      before.add("begin");
      before.addAll(preamble);
    }
    if (prelude != null) {
      before.add(prelude.text);
    }
    if (role != null) {
      before.addAll(role.enter(!wrapped));
    }
    return before;
  }

  private String after(boolean wrapped, Session session) {
    if (wrapped) {
      return restoresSession ? session.restore() + "; commit" : "commit";
    }
    return role == null ? "" : role.leave(session, restoresSession);
  }
}
