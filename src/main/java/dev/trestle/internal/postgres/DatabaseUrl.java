package dev.trestle.internal.postgres;

import dev.trestle.config.Secret;
import dev.trestle.internal.text.Names;
import dev.trestle.internal.text.Percent;
import dev.trestle.service.StartupException;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.postgresql.PGProperty;
import org.slf4j.LoggerFactory;

/** Reads {@code DATABASE_URL} in libpq's and JDBC's forms. No message quotes the password. */
public final class DatabaseUrl {
  private static final Pattern FORM =
      Pattern.compile(
          "(?:jdbc:)?postgres(?:ql)?://(?:([^/?]*)@)?([^/?@]*)(?:/([^?]*))?(?:\\?(.*))?");
  private static final Pattern HOST =
      Pattern.compile("(\\[[\\p{XDigit}:.]+]|[\\w.-]*)(?::(\\d{1,5}))?");
  private static final Map<String, String> LIBPQ =
      Map.of(
          "application_name",
          "ApplicationName",
          "connect_timeout",
          "connectTimeout",
          "channel_binding",
          "channelBinding",
          "gssencmode",
          "gssEncMode",
          "sslnegotiation",
          "sslNegotiation",
          "sslmode",
          "sslmode",
          "sslrootcert",
          "sslrootcert",
          "sslcert",
          "sslcert",
          "sslkey",
          "sslkey",
          "options",
          "options");
  private static final Set<String> POOL_PARAMETERS =
      Set.of(
          "connection_limit",
          "pool_timeout",
          "keepalives",
          "keepalives_idle",
          "keepalives_interval",
          "keepalives_count");

  private final Map<String, String> properties = new HashMap<>();
  private final String setting;
  private String hosts = "";
  private String database = "";
  private boolean pooler;

  private DatabaseUrl(String setting) {
    this.setting = setting;
  }

  /** {@code ssl} is {@code DATABASE_SSL}, which an {@code sslmode} in the URL overrides. */
  public static ConnectionInfo parse(String setting, Secret url, Optional<Boolean> ssl) {
    return new DatabaseUrl(setting).read(url.reveal().strip(), ssl);
  }

  static String libpqQuery(Map<String, String> properties) {
    return LIBPQ.entrySet().stream()
        .filter(name -> properties.containsKey(name.getValue()))
        .map(
            name ->
                name.getKey() + "=" + Percent.encode(properties.getOrDefault(name.getValue(), "")))
        .filter(pair -> !pair.endsWith("=disable"))
        .sorted()
        .collect(Collectors.joining("&"));
  }

  private ConnectionInfo read(String url, Optional<Boolean> ssl) {
    Matcher parts = FORM.matcher(url);
    if (!parts.matches()) {
      throw malformed();
    }
    hosts = parts.group(2);
    database = decode(Objects.requireNonNullElse(parts.group(3), ""));
    if (parts.group(1) != null) {
      credentials(parts.group(1).split(":", 2));
    }
    for (String pair : Objects.requireNonNullElse(parts.group(4), "").split("&", -1)) {
      String[] halves = (url.startsWith("jdbc:") ? pair.replace('+', ' ') : pair).split("=", 2);
      if (!pair.isEmpty()) {
        parameter(decode(halves[0]), halves.length == 1 ? "true" : decode(halves[1]));
      }
    }
    String addresses =
        Stream.of(hosts.split(",", -1)).map(this::address).collect(Collectors.joining(","));
    if (!properties.containsKey("ssl")) {
      ssl.or(() -> Optional.of(true).filter(on -> addresses.contains(".rds.amazonaws.com:")))
          .ifPresent(on -> properties.putIfAbsent("sslmode", on ? "require" : "disable"));
    }
    String name = database.isEmpty() ? properties.getOrDefault("user", "postgres") : database;
    return new ConnectionInfo(addresses, name, Map.copyOf(properties), pooler);
  }

  private void credentials(String[] userAndPassword) {
    properties.put("user", decode(userAndPassword[0]));
    if (userAndPassword.length > 1) {
      properties.put("password", decode(userAndPassword[1]));
    }
  }

  private void parameter(String name, String value) {
    switch (name) {
      case "pgbouncer" -> pooler = Boolean.parseBoolean(value);
      case "dbname" -> database = value;
      case "host" -> hosts = value + hosts.replaceFirst("^[^:]*", "");
      case "port" -> hosts = hosts.replaceFirst(":\\d*$", "") + ":" + value;
      case "schema", "search_path" -> properties.put("currentSchema", value);
      case "target_session_attrs" ->
          properties.put(
              "targetServerType",
              switch (value) {
                case "read-write" -> "primary";
                case "read-only", "standby" -> "secondary";
                case "prefer-standby" -> "preferSecondary";
                default -> value;
              });
      default -> driverParameter(name, value);
    }
  }

  private void driverParameter(String name, String value) {
    String property = LIBPQ.getOrDefault(name, name);
    if (name.equals("sslrootcert") && value.equals("system")) {
      properties.put("sslfactory", "org.postgresql.ssl.DefaultJavaSSLFactory");
      properties.putIfAbsent("sslmode", "verify-full");
    } else if (PGProperty.forName(property) != null) {
      properties.put(property, value);
    } else if (POOL_PARAMETERS.contains(name)) {
      LoggerFactory.getLogger(DatabaseUrl.class)
          .warn(
              "{}: {} has no effect. The DATABASE_* settings size the pool and its time-outs.",
              setting,
              name);
    } else {
      // The name is not shown: with an unencoded ? in a password, it would be a part of that.
      throw new StartupException(
          setting + " has a parameter that is not known." + Names.suggestion(name, LIBPQ.keySet()));
    }
  }

  private String address(String host) {
    if (host.startsWith("/") || host.startsWith("%2F")) {
      throw new StartupException(
          setting
              + " names a Unix socket. Use TCP instead: postgres://user:password@localhost:5432/database");
    }
    Matcher parts = HOST.matcher(host);
    int port =
        !parts.matches() ? 0 : Integer.parseInt(Objects.requireNonNullElse(parts.group(2), "5432"));
    if (port < 1 || port > 65535 || database.contains("@")) {
      throw malformed();
    }
    return (parts.group(1).isEmpty() ? "localhost" : parts.group(1)) + ":" + port;
  }

  private String decode(String text) {
    try {
      return Percent.decode(text);
    } catch (IllegalArgumentException e) {
      throw malformed();
    }
  }

  private StartupException malformed() {
    return new StartupException(
        setting
            + " must look like postgres://user:password@host:5432/database."
            + " Percent-encode / ? % and @ in the password, as %2F %3F %25 and %40.");
  }
}
