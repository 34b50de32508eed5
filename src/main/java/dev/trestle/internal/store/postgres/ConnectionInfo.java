package dev.trestle.internal.store.postgres;

import dev.trestle.config.Secret;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.service.StartupException;
import java.net.ConnectException;
import java.net.SocketTimeoutException;
import java.net.UnknownHostException;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Collectors;

/**
 * Where a database is and how to enter it.
 *
 * @param hosts {@code host:port}, or several joined by commas
 * @param properties the driver's properties, with the user and the password
 * @param pooler whether a transaction pooler is known to stand in front
 */
public record ConnectionInfo(
    String hosts, String database, Map<String, String> properties, boolean pooler)
    implements ConnectionSource {
  /** Not the driver's own property, which would leave single statements free to write. */
  static final String READ_ONLY = "trestleReadOnly";

  static ConnectionInfo loopback(int port, Secret password) {
    return new ConnectionInfo(
        "127.0.0.1:" + port,
        "postgres",
        Map.of(
            "user",
            "postgres",
            "password",
            password.reveal(),
            "sslmode",
            "disable",
            "gssEncMode",
            "disable"),
        false);
  }

  private static final String OWN_SCHEMA = "trestleSchema";

  public ConnectionInfo with(OwnSql own) {
    return own.equals(OwnSql.DEFAULT) ? this : with(OWN_SCHEMA, own.schema());
  }

  @Override
  public OwnSql ownSql() {
    return new OwnSql(properties.getOrDefault(OWN_SCHEMA, OwnSql.DEFAULT.schema()));
  }

  /** Its sessions refuse every write. */
  public ConnectionInfo readOnly() {
    return with(READ_ONLY, "true");
  }

  ConnectionInfo with(String property, String value) {
    Map<String, String> more = new HashMap<>(properties);
    more.put(property, value);
    return new ConnectionInfo(hosts, database, Map.copyOf(more), pooler);
  }

  public ConnectionInfo withDatabase(String name) {
    return new ConnectionInfo(hosts, name, properties, pooler);
  }

  /** The URL as psql takes it, with the password. */
  public Secret url() {
    String password =
        properties.containsKey("password") ? ":" + Percent.encode(properties.get("password")) : "";
    String user =
        properties.containsKey("user")
            ? Percent.encode(properties.get("user")) + password + "@"
            : "";
    String query = DatabaseUrl.libpqQuery(properties);
    return Secret.of(
        "postgresql://"
            + user
            + hosts
            + "/"
            + Percent.encode(database)
            + (query.isEmpty() ? "" : "?" + query));
  }

  /** Connections outside any pool. */
  public Connector dataSource() {
    return new Connector(this);
  }

  /** One connection outside any pool, or a message that says what is wrong. */
  @Override
  public Connection connect() {
    return connect(dataSource());
  }

  public Connection connect(Connector connector) {
    try {
      return connector.getConnection();
    } catch (SQLException e) {
      throw new StartupException("Cannot connect to the database " + this + ": " + reason(e), e);
    }
  }

  private String reason(SQLException e) {
    if (e.getCause() instanceof UnknownHostException) {
      return "there is no such host. Check DATABASE_URL.";
    }
    if (e.getCause() instanceof ConnectException
        || e.getCause() instanceof SocketTimeoutException) {
      return "nothing answers there. Start the server or correct DATABASE_URL; with no DATABASE_URL, Trestle runs its own.";
    }
    return String.valueOf(e.getMessage()).replaceFirst("\\.?$", ".") + " Check DATABASE_URL.";
  }

  @Override
  public String toString() {
    return hosts + "/" + database;
  }

  public Secret jdbcUrl() {
    return Secret.of(
        properties.entrySet().stream()
            .map(one -> one.getKey() + "=" + Percent.encode(one.getValue()))
            .collect(
                Collectors.joining(
                    "&", "jdbc:postgresql://" + hosts + "/" + Percent.encode(database) + "?", "")));
  }
}
