package dev.trestle.internal.store.pool;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.postgres.Session;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * What one statement knows of its caller. All of it is local to the transaction, and is put back
 * after the statement in a longer one. None of this SQL returns a row.
 *
 * @param name the database role, if it is not the connection's
 */
public record CallerRole(@Nullable String name, String claims, boolean readOnly) {
  /**
   * The SQLSTATE of a write under {@code readOnly}. PostgreSQL's own would also stand for a
   * standby.
   */
  public static final String TRIED_TO_WRITE = "25T06";

  /**
   * The name is part of the text, so each role keeps plans of its own. The claims are its
   * parameter.
   */
  List<String> enter(boolean inLongerTransaction) {
    String set = set(name == null ? null : Names.literal(name), "?");
    if (!readOnly) {
      return List.of(set);
    }
    return inLongerTransaction
        ? List.of("savepoint trestle_read", "set transaction read only", set)
        : List.of("set transaction read only", set);
  }

  /** Only a rollback lets a transaction write again. After a function, the role may be any. */
  String leave(Session session, boolean afterFunction) {
    String before = session.hostRole() == null ? "null" : Names.literal(session.hostRole());
    return readOnly
        ? "rollback to trestle_read; release trestle_read"
        : set(name != null || afterFunction ? before : null, "null");
  }

  /**
   * Gives a connection the claims until its transaction ends. With {@code begin}, that begins here.
   */
  static void setClaims(Connection connection, String claims, boolean begin) throws SQLException {
    try (PreparedStatement statement =
        connection.prepareStatement((begin ? "begin; " : "") + set(null, "?"))) {
      statement.setString(1, claims);
      statement.execute();
    }
  }

  private static String set(@Nullable String role, String value) {
    return "select where "
        + (role == null ? "" : "pg_catalog.set_config('role', " + role + ", true) || ")
        + "pg_catalog.set_config('request.jwt.claims', "
        + value
        + ", true) is null";
  }

  @Override
  public String toString() {
    return String.valueOf(name);
  }
}
