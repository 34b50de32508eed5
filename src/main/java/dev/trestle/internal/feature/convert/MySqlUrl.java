package dev.trestle.internal.feature.convert;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.service.StartupException;
import java.sql.Connection;
import java.sql.Driver;
import java.sql.SQLException;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Properties;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Connects as a URL says, in the words of MySQL's own tools or of MariaDB's driver. */
final class MySqlUrl {
  private static final Pattern URL =
      Pattern.compile(
          "(?is)(?:jdbc:)?\\w+://(?:([^:/?]*)(?::([^/?]*))?@)?([^/?@]+)/([^/?@]+)(?:\\?(.*))?");
  private static final String PREFERRED = "preferred";
  private static final Map<String, String> MODES =
      Map.of(
          "disabled",
          "disable",
          "disable",
          "disable",
          PREFERRED,
          PREFERRED,
          "required",
          "trust",
          "require",
          "trust",
          "trust",
          "trust",
          "verify-ca",
          "verify-ca",
          "verify-identity",
          "verify-full",
          "verify-full",
          "verify-full");

  private final Driver driver =
      Drivers.load(
          "org.mariadb.jdbc.Driver", "mariadb.jar", "org.mariadb.jdbc:mariadb-java-client");
  private final Properties properties = new Properties();
  private final Matcher parts;

  MySqlUrl(String url) {
    parts = URL.matcher(url);
    if (!parts.matches()) {
      throw new StartupException(
          "The source must look like mysql://user:password@host:3306/database. Percent-encode / ? and % in the password.");
    }
  }

  String database() {
    return Percent.decode(parts.group(4));
  }

  /**
   * As MySQL's client does, it takes TLS where the server offers it, unless the URL says otherwise.
   */
  Connection connect() {
    try {
      properties.setProperty("connectTimeout", "10000");
      Optional.ofNullable(parts.group(1))
          .ifPresent(user -> properties.put("user", Percent.decode(user)));
      Optional.ofNullable(parts.group(2))
          .ifPresent(password -> properties.put("password", Percent.decode(password)));
      String address = "jdbc:mariadb://" + parts.group(3) + "/" + database();
      List<String> known =
          Stream.of(driver.getPropertyInfo(address, new Properties()))
              .map(option -> option.name)
              .toList();
      for (String pair : Objects.requireNonNullElse(parts.group(5), "").split("&", -1)) {
        if (!pair.isEmpty()) {
          option(
              Percent.decode(pair.replaceFirst("=.*", "")),
              Percent.decode(pair.replaceFirst("^[^=]*=?", "")),
              known);
        }
      }
      properties.putAll(
          Map.of("allowLocalInfile", "false", "tinyInt1isBit", "false", "yearIsDateType", "false"));
      return open(address);
    } catch (SQLException | IllegalArgumentException e) {
      throw new StartupException(
          "Cannot connect to " + parts.group(3) + "/" + parts.group(4) + ": " + e.getMessage(), e);
    }
  }

  private Connection open(String address) throws SQLException {
    if (!properties.getProperty("sslMode", PREFERRED).equals(PREFERRED)) {
      return driver.connect(address, properties);
    }
    try {
      properties.setProperty(
          "sslMode", properties.containsKey("serverSslCert") ? "verify-ca" : "trust");
      return driver.connect(address, properties);
    } catch (SQLException e) {
      if (properties.containsKey("serverSslCert")
          || !String.valueOf(e.getSQLState()).startsWith("08")) {
        throw e;
      }
      properties.setProperty("sslMode", "disable");
      return driver.connect(address, properties);
    }
  }

  private void option(String name, String value, List<String> known) {
    String word = value.toLowerCase(Locale.ROOT).replace('_', '-');
    switch (name.toLowerCase(Locale.ROOT).replaceAll("[-_]", "")) {
      case "sslmode" -> mode(name, MODES.get(word));
      case "ssl", "tls", "usessl" ->
          mode(
              name,
              Map.of(
                      "true",
                      "verify-full",
                      "false",
                      "disable",
                      "skip-verify",
                      "trust",
                      PREFERRED,
                      PREFERRED)
                  .get(word));
      case "sslaccept" ->
          mode(name, Map.of("strict", "verify-full", "accept-invalid-certs", "trust").get(word));
      case "sslca" -> properties.put("serverSslCert", value);
      default -> {
        if (!known.contains(name)) {
          throw new StartupException(
              "The source's URL has an option that is not known: "
                  + Names.shown(name)
                  + ". Take it out, or use ssl-mode, ssl-ca or an option of MariaDB's driver.");
        }
        properties.put(name, value);
      }
    }
  }

  private void mode(String option, @Nullable String mode) {
    if (mode == null) {
      throw new StartupException(
          "The source's URL has a value of "
              + option
              + " that is not known. Write ssl-mode= and DISABLED, PREFERRED, REQUIRED, VERIFY_CA or VERIFY_IDENTITY.");
    }
    properties.put("sslMode", mode);
  }
}
