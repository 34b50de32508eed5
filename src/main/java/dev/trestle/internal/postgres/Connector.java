package dev.trestle.internal.postgres;

import dev.trestle.internal.text.Percent;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Instant;
import java.time.ZoneId;
import java.util.Collections;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.TimeZone;
import java.util.WeakHashMap;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.postgresql.PGStatement;
import org.postgresql.ds.PGSimpleDataSource;
import org.slf4j.LoggerFactory;

/**
 * Opens connections whose sessions all behave alike, whatever this JVM's or the server's zone is.
 */
@SuppressWarnings("serial")
public final class Connector extends PGSimpleDataSource {
  /**
   * A pooler tracks the time zone for each client, so it may be set. For a user named trestle, the
   * default search path would put Trestle's own schema before the project's.
   */
  public static final String SESSION =
      """
      set time zone 'UTC';
      select pg_catalog.set_config('search_path', pg_catalog.replace(pg_catalog.current_setting('search_path'), '"$user", ', ''), false)
        where current_user = 'trestle'
      """;

  private static final java.sql.Driver DRIVER = new org.postgresql.Driver();

  private final String jdbcUrl;
  private final Properties driverProperties = new Properties();
  private final Set<Connection> opened =
      Collections.synchronizedSet(Collections.newSetFromMap(new WeakHashMap<>()));

  private final boolean knownPooler;
  private volatile Session session = Session.READY;

  Connector(ConnectionInfo info) {
    knownPooler = info.pooler();
    jdbcUrl = "jdbc:postgresql://" + info.hosts() + "/" + Percent.encode(info.database());
    driverProperties.putAll(
        Map.of(
            "ApplicationName",
            "trestle",
            "connectTimeout",
            "5",
            "loginTimeout",
            "20",
            "tcpKeepAlive",
            "true",
            "prepareThreshold",
            "1"));
    driverProperties.putAll(info.properties());
    // The codecs read PostgreSQL's text forms. Details of errors quote stored rows, and would reach
    // logs.
    driverProperties.putAll(
        Map.of(
            "binaryTransfer",
            "false",
            "binaryTransferEnable",
            "",
            "binaryTransferDisable",
            "POINT,BOX",
            "logServerErrorDetail",
            "false"));
  }

  @Override
  public Connection getConnection(@Nullable String user, @Nullable String password)
      throws SQLException {
    Connection connection = open();
    opened.add(connection);
    try (Statement statement = connection.createStatement()) {
      statement.unwrap(PGStatement.class).setPrepareThreshold(0);
      statement.execute(SESSION);
      PGConnection driver = connection.unwrap(PGConnection.class);
      boolean pooled = knownPooler || isPooled(statement, driver);
      if (pooled) {
        driver.setPrepareThreshold(0);
      }
      session = Session.prepare(statement, pooled);
      return connection;
    } catch (SQLException e) {
      connection.close();
      throw e;
    }
  }

  /** As the newest connection found it. */
  public Session session() {
    return session;
  }

  /**
   * Whether the server greets a new connection in time. One that refuses the login is alive too.
   */
  public boolean answers() {
    Properties hasty = new Properties();
    hasty.putAll(driverProperties);
    hasty.putAll(
        Map.of(
            "loginTimeout",
            "0",
            "connectTimeout",
            "2",
            "socketTimeout",
            "2",
            "sslResponseTimeout",
            "2000"));
    try {
      DRIVER.connect(jdbcUrl, hasty).close();
      return true;
    } catch (SQLException e) {
      return !String.valueOf(e.getSQLState()).matches("0800[16]|57P03");
    }
  }

  /** Cuts every connection that this has opened, and so frees the threads that wait on them. */
  public void abortAll() {
    for (Connection connection : opened.toArray(new Connection[0])) {
      try {
        connection.abort(Runnable::run);
      } catch (SQLException e) {
        LoggerFactory.getLogger(Connector.class).debug("A connection could not be cut", e);
      }
    }
  }

  /**
   * A pooler makes up the process id that it announces. Waiting for an error to give it away is not
   * enough: there, a statement's name may mean another client's statement.
   */
  private static boolean isPooled(Statement statement, PGConnection driver) throws SQLException {
    try (ResultSet backend = statement.executeQuery("select pg_catalog.pg_backend_pid()")) {
      return backend.next() && backend.getInt(1) != driver.getBackendPID();
    }
  }

  private Connection open() throws SQLException {
    try {
      return DRIVER.connect(jdbcUrl, driverProperties);
    } catch (SQLException e) {
      if (!"22023".equals(e.getSQLState())
          || !String.valueOf(e.getMessage()).contains("TimeZone")) {
        throw e;
      }
      return openUnderZoneAlias();
    }
  }

  /**
   * The driver always announces the JVM's zone, and a server that lacks the name refuses. For the
   * moment of connecting, the zone keeps its rules but goes by its offset, which every server
   * knows.
   */
  private Connection openUnderZoneAlias() throws SQLException {
    synchronized (Connector.class) {
      TimeZone zone = TimeZone.getDefault();
      TimeZone alias = (TimeZone) zone.clone();
      alias.setID(
          ZoneId.ofOffset("GMT", zone.toZoneId().getRules().getOffset(Instant.now())).getId());
      TimeZone.setDefault(alias);
      try {
        return DRIVER.connect(jdbcUrl, driverProperties);
      } finally {
        TimeZone.setDefault(zone);
      }
    }
  }
}
