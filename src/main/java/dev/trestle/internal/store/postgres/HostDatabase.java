package dev.trestle.internal.store.postgres;

import dev.trestle.service.StartupException;
import java.sql.Connection;
import java.sql.SQLException;
import javax.sql.DataSource;
import org.postgresql.PGConnection;

/**
 * The pool of the application that has Trestle as a plug-in. Its connections go back as they came.
 */
public record HostDatabase(DataSource pool, OwnSql ownSql) implements ConnectionSource {
  /** It commits each statement, whatever the pool's connections do. */
  public Connection borrow() throws SQLException {
    Connection connection = pool.getConnection();
    if (connection.getAutoCommit()) {
      return connection;
    }
    connection.setAutoCommit(true);
    return Proxies.of(
        Connection.class,
        connection,
        (method, argument, call) -> {
          if (method.getName().equals("close") && !connection.isClosed()) {
            connection.setAutoCommit(false);
          }
          return call.run();
        });
  }

  @Override
  public Connection connect() {
    try {
      Connection connection = borrow();
      if (!connection.isWrapperFor(PGConnection.class)) {
        connection.close();
        throw new StartupException(
            "Trestle needs a DataSource of PostgreSQL connections, from the driver org.postgresql.");
      }
      return connection;
    } catch (SQLException e) {
      throw new StartupException(
          "The DataSource gives Trestle no connection: " + e.getMessage(), e);
    }
  }

  @Override
  public String toString() {
    return "the DataSource";
  }
}
