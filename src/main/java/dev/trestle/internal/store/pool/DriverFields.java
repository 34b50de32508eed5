package dev.trestle.internal.store.pool;

import java.lang.reflect.Field;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import org.postgresql.core.CachedQuery;
import org.postgresql.jdbc.PgStatement;

/** The private fields of the JDBC driver that Trestle uses, since it has no hook for these jobs. */
final class DriverFields {
  static final Field STREAM = field("org.postgresql.core.QueryExecutorBase", "pgStream");
  static final Field INPUT = field("org.postgresql.core.PGStream", "pgInput");
  private static final Field PREPARED =
      field("org.postgresql.jdbc.PgPreparedStatement", "preparedQuery");
  private static final Field ROW_SIZE =
      field("org.postgresql.core.v3.SimpleQuery", "cachedMaxResultRowSize");

  private DriverFields() {}

  /**
   * Has the driver send all parts of a statement at once. It would wait before a part whose rows
   * have no bounded size, lest both sides block on writing. Only a few bytes follow ours.
   */
  static void sendAtOnce(PreparedStatement statement) throws SQLException {
    try {
      for (Object part :
          ((CachedQuery) PREPARED.get(statement.unwrap(PgStatement.class))).query.getSubqueries()) {
        ROW_SIZE.set(part, 0);
      }
    } catch (IllegalAccessException e) {
      throw new IllegalStateException(e);
    }
  }

  private static Field field(String type, String name) {
    try {
      Field field = Class.forName(type).getDeclaredField(name);
      field.setAccessible(true);
      return field;
    } catch (ReflectiveOperationException e) {
      throw new IllegalStateException(
          "This version of the PostgreSQL driver does not fit. Use the one that Trestle depends on.",
          e);
    }
  }
}
