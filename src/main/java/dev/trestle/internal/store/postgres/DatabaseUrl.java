package dev.trestle.internal.store.postgres;

import dev.trestle.config.Secret;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.service.StartupException;
import java.nio.file.Files;
import java.nio.file.Path;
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
          "keepalives_count",
          "tcp_user_timeout",
          "socket_timeout",
          "statement_cache_size",
          "max_connection_lifetime",
          "max_idle_connection_lifetime",
          "statement_timeout",
          "query_timeout",
          "lock_timeout",
          "idle_in_transaction_session_timeout");

  /** Labels of providers, and switches that mean nothing to this driver. */
  private static final Set<String> HINTS =
      Set.of("supa", "workaround", "uselibpqcompat", "client_encoding", "sslcompression", "sslsni");

  private final Map<String, String> properties = new HashMap<>();
  private final String setting;
  private String hosts = "";
  private String database = "";
  private boolean pooler;
  private boolean mayHoldPassword;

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
    mayHoldPassword = Objects.requireNonNullElse(parts.group(4), "").contains("@");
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
    verifyAsLibpq();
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
      case "hostaddr" -> hosts = hosts.matches("(:\\d*)?") ? value + hosts : hosts;
      case "fallback_application_name" -> properties.putIfAbsent("ApplicationName", value);
      case "load_balance_hosts" ->
          properties.put("loadBalanceHosts", Boolean.toString(value.equals("random")));
      case "sslidentity" -> properties.put("sslkey", value);
      case "sslaccept" -> properties.put(name, value);
      case "ssl", "sslmode", "requiressl" -> ssl(name, value);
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

  /** node-postgres has words of its own. */
  private void ssl(String name, String value) {
    switch (value) {
      case "no-verify" -> properties.put("sslmode", "require");
      case "1" -> properties.putIfAbsent("sslmode", name.equals("ssl") ? "verify-full" : "require");
      case "0" -> properties.putIfAbsent("sslmode", name.equals("ssl") ? "disable" : "prefer");
      default -> properties.put(name, value);
    }
  }

  /**
   * libpq checks the server against a root certificate that it is given, even where the mode only
   * requires encryption. Prisma calls that file sslcert, and has a switch for the check.
   */
  private void verifyAsLibpq() {
    String accept = properties.remove("sslaccept");
    if (accept != null && !accept.matches("strict|accept_invalid_certs")) {
      throw new StartupException(setting + ": sslaccept must be strict or accept_invalid_certs.");
    }
    if (accept != null
        && properties.containsKey("sslcert")
        && !properties.getOrDefault("sslkey", ".p12").matches(".*\\.(key|pem|pk8)")) {
      properties.putIfAbsent("sslrootcert", properties.remove("sslcert"));
    }
    if ("strict".equals(accept) && !"disable".equals(properties.get("sslmode"))) {
      properties.put("sslmode", "verify-full");
      if (!properties.containsKey("sslrootcert")) {
        properties.put("sslfactory", "org.postgresql.ssl.DefaultJavaSSLFactory");
      }
    } else if (accept == null
        && "require".equals(properties.get("sslmode"))
        && Files.isRegularFile(Path.of(properties.getOrDefault("sslrootcert", "")))) {
      properties.put("sslmode", "verify-ca");
    }
    if (PemKeyFactory.reads(Path.of(properties.getOrDefault("sslkey", "")))) {
      properties.put("sslfactory", PemKeyFactory.class.getName());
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
    } else if (!HINTS.contains(name)) {
      // With an unencoded ? in a password, the name would be a part of that.
      throw new StartupException(
          setting
              + " has a parameter that is not known"
              + (mayHoldPassword ? "." : ": " + Names.shown(name) + ".")
              + Names.suggestion(name, LIBPQ.keySet()));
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
            + " must look like postgres://user:password@host:5432/database, with no quotes and no driver's name."
            + " Percent-encode / ? % and @ in the password, as %2F %3F %25 and %40.");
  }
}
