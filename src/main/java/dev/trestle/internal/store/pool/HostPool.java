package dev.trestle.internal.store.pool;

import dev.trestle.config.Config;
import dev.trestle.internal.store.postgres.HostDatabase;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.internal.store.postgres.Session;
import java.sql.Connection;
import java.sql.SQLException;
import javax.sql.DataSource;
import org.jooq.exception.DataAccessException;

/**
 * The pool of the application that has Trestle as a plug-in. Watching, renewing and closing its
 * connections is left to that application.
 */
final class HostPool extends Pools {
  private final HostDatabase host;
  private final Session session;

  HostPool(HostDatabase host, Config config) {
    super(config);
    this.host = host;
    try (Connection connection = host.connect()) {
      session = Session.ofHost(connection);
    } catch (SQLException e) {
      throw PlainSql.failure(e);
    }
  }

  @Override
  Lease lease(Activity borrower) throws SQLException {
    return new Lease(host.borrow());
  }

  @Override
  void patrol() {}

  @Override
  Session session() {
    return session;
  }

  @Override
  DataSource requests() {
    return host.pool();
  }

  @Override
  DataSource forJobs() {
    return host.pool();
  }

  @Override
  boolean isUp() {
    try (Connection connection = host.borrow()) {
      return connection.isValid(1);
    } catch (SQLException e) {
      return false;
    }
  }

  @Override
  void evict(Connection ofJob) throws SQLException {
    ofJob.close();
  }

  @Override
  DataAccessException explain(SQLException cause) {
    return new DataAccessException(String.valueOf(cause.getMessage()), cause);
  }

  /** The driver prepares a stale statement anew by itself. */
  @Override
  void renew() {}

  @Override
  void heard() {}

  @Override
  void suspect() {}

  @Override
  public void close() {}
}
