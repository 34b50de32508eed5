package dev.trestle.internal.store.postgres;

import dev.trestle.internal.base.text.Percent;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.net.SocketTimeoutException;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Instant;
import java.time.ZoneId;
import java.util.Collections;
import java.util.HexFormat;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.TimeZone;
import java.util.WeakHashMap;
import java.util.stream.Stream;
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
  /** A server that is slow to let anybody in is alive, so it gets this long to show a sign. */
  private static final int GREETING_MILLIS = 5_000;

  private static final byte[] SSL_REQUEST = HexFormat.of().parseHex("0000000804d2162f");
  private static final java.sql.Driver DRIVER = new org.postgresql.Driver();

  private final String jdbcUrl;
  private final Properties driverProperties = new Properties();
  private final Set<Connection> opened =
      Collections.synchronizedSet(Collections.newSetFromMap(new WeakHashMap<>()));

  private final ConnectionInfo info;
  private volatile @Nullable String searchPath;
  private volatile Session session = Session.READY;

  Connector(ConnectionInfo info) {
    this.info = info;
    jdbcUrl = "jdbc:postgresql://" + info.hosts() + "/" + Percent.encode(info.database());
    driverProperties.putAll(
        Map.of(
            "ApplicationName",
            "trestle",
            // The name then travels with the login, so RESET ALL keeps it.
            "assumeMinServerVersion",
            "15",
            "connectTimeout",
            "5",
            "loginTimeout",
            "20",
            "hostRecheckSeconds",
            "1",
            "tcpKeepAlive",
            "true",
            "prepareThreshold",
            "1",
            "preparedStatementCacheSizeMiB",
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
      statement.execute(Session.START);
      PGConnection driver = connection.unwrap(PGConnection.class);
      boolean pooled = info.pooler() || isPooled(statement, driver);
      if (pooled) {
        driver.setPrepareThreshold(0);
      }
      session =
          Session.prepare(
              statement,
              pooled,
              searchPath,
              driverProperties.containsKey(ConnectionInfo.READ_ONLY));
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
   * Whether the server is alive. One that refuses the login is, and so is one that greets us and is
   * then slow, as a busy pooler is.
   */
  public boolean answers() {
    if (!greets()) {
      return false;
    }
    Properties hasty = new Properties();
    hasty.putAll(driverProperties);
    hasty.putAll(
        Map.of(
            "loginTimeout",
            "0",
            "connectTimeout",
            "2",
            "socketTimeout",
            "1",
            "sslResponseTimeout",
            "1000"));
    try {
      DRIVER.connect(jdbcUrl, hasty).close();
      return true;
    } catch (SQLException e) {
      boolean slow =
          e.getCause() instanceof SocketTimeoutException
              && !driverProperties.containsKey("socketFactory");
      return slow || !String.valueOf(e.getSQLState()).matches("0800[16]|57P03");
    }
  }

  /**
   * Whether any of the hosts answers the first message of the protocol, which needs no login and no
   * free connection.
   */
  public boolean greets() {
    return driverProperties.containsKey("socketFactory")
        || Stream.of(info.hosts().split(",")).anyMatch(Connector::greets);
  }

  private static boolean greets(String host) {
    int colon = host.lastIndexOf(':');
    try (Socket socket = new Socket()) {
      socket.connect(
          new InetSocketAddress(
              host.substring(0, colon), Integer.parseInt(host.substring(colon + 1))),
          2_000);
      socket.setSoTimeout(GREETING_MILLIS);
      socket.getOutputStream().write(SSL_REQUEST);
      return socket.getInputStream().read() >= 0;
    } catch (IOException e) {
      return false;
    }
  }

  /** Whether the URL asks for a server that takes writes, among those that it names. */
  public boolean wantsPrimary() {
    return Set.of("primary", "master")
        .contains(driverProperties.getProperty("targetServerType", ""));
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
      if (String.valueOf(e.getMessage()).contains("unsupported startup parameter: search_path")) {
        return openWithoutSearchPath(e);
      }
      if (!"22023".equals(e.getSQLState())
          || !String.valueOf(e.getMessage()).contains("TimeZone")) {
        throw e;
      }
      return openUnderZoneAlias();
    }
  }

  /** PgBouncer refuses it at the start of a connection, so {@link Session} sets it instead. */
  private Connection openWithoutSearchPath(SQLException refusal) throws SQLException {
    synchronized (driverProperties) {
      searchPath = driverProperties.getProperty("currentSchema", searchPath);
      driverProperties.remove("currentSchema");
    }
    if (searchPath == null) {
      throw refusal;
    }
    return DRIVER.connect(jdbcUrl, driverProperties);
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
