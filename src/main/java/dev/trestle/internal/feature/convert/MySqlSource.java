package dev.trestle.internal.feature.convert;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.service.StartupException;
import java.net.URL;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Properties;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jooq.SQLDialect;
import org.jspecify.annotations.Nullable;

/** A database of MySQL or MariaDB. */
record MySqlSource(PlainSql sql, String database, boolean mariaDb) implements Source {
  private static final Pattern URL =
      Pattern.compile(
          "(?is)(?:jdbc:)?\\w+://(?:([^:/?]*)(?::([^/?]*))?@)?([^/?@]+)/([^/?@]+)(\\?.*)?");
  private static final Pattern QUOTED =
      Pattern.compile(
          "(?:\\b_[a-z0-9]+)?'(?:[^'\\\\]++|''|\\\\.)*+'|`(?:[^`]++|``)*+`", Pattern.DOTALL);

  static MySqlSource open(String url) {
    Matcher parts = URL.matcher(url);
    if (!parts.matches()) {
      throw new StartupException(
          "The source must look like mysql://user:password@host:3306/database. Percent-encode / ? and % in the password.");
    }
    Properties properties = new Properties();
    properties.setProperty("allowLocalInfile", "false");
    properties.setProperty("tinyInt1isBit", "false");
    properties.setProperty("yearIsDateType", "false");
    properties.setProperty("connectTimeout", "10000");
    try {
      Optional.ofNullable(parts.group(1))
          .ifPresent(user -> properties.put("user", Percent.decode(user)));
      Optional.ofNullable(parts.group(2))
          .ifPresent(password -> properties.put("password", Percent.decode(password)));
      String database = Percent.decode(parts.group(4));
      PlainSql sql =
          new PlainSql(
              Drivers.mariadb(
                  "jdbc:mariadb://"
                      + parts.group(3)
                      + "/"
                      + database
                      + Objects.requireNonNullElse(parts.group(5), ""),
                  properties));
      sql.execute(
          "set time_zone = '+00:00', sql_mode = '', net_write_timeout = 86400, wait_timeout = 86400");
      boolean mariaDb = sql.row("select version()").text(0).contains("MariaDB");
      if (!mariaDb) {
        // Else MySQL 8 reports the next key as it was up to a day ago.
        sql.execute("set wait_timeout = 86400 /*!80003 , information_schema_stats_expiry = 0 */");
      }
      sql.execute("set session transaction isolation level repeatable read");
      sql.execute("start transaction with consistent snapshot, read only");
      return new MySqlSource(sql, database, mariaDb);
    } catch (SQLException | IllegalArgumentException e) {
      throw new StartupException(
          "Cannot connect to " + parts.group(3) + "/" + parts.group(4) + ": " + e.getMessage(), e);
    }
  }

  static String quote(String name) {
    return "`" + name.replace("`", "``") + "`";
  }

  /** The text of a string, as MySQL writes one. */
  static String unquoted(String string) {
    return Pattern.compile("(?s)''|\\\\(.)")
        .matcher(string.substring(string.indexOf('\'') + 1, string.length() - 1))
        .replaceAll(
            found -> {
              int special = found.group(1) == null ? -1 : "nrt0Z".indexOf(found.group(1));
              return Matcher.quoteReplacement(
                  special < 0
                      ? Objects.requireNonNullElse(found.group(1), "'")
                      : "\n\r\t\0\u001a".substring(special, special + 1));
            });
  }

  static List<String> strings(String sql) {
    return QUOTED.matcher(sql).results().map(found -> unquoted(found.group())).toList();
  }

  @Override
  public SQLDialect dialect() {
    return mariaDb ? SQLDialect.MARIADB : SQLDialect.MYSQL;
  }

  @Override
  public Schema schema() {
    return new MySqlCatalog(this).read();
  }

  /** MySQL divides whole numbers as decimals, where PostgreSQL would cut the result. */
  @Override
  public String standard(String expression) {
    return SqlText.rewrite(
        expression.replace(quote(database) + ".", ""),
        QUOTED,
        outside -> outside.replace(" / ", " * 1.0 / "),
        quoted ->
            quoted.startsWith("`")
                ? Names.quote(quoted.substring(1, quoted.length() - 1).replace("``", "`"))
                : "'" + unquoted(quoted).replace("'", "''") + "'");
  }

  /** Times come as text, so that a zero date shows. A float's own text has only six digits. */
  @Override
  public String select(SourceTable table) {
    return table.columns().stream()
        .map(
            column -> {
              String name = quote(column.name);
              return switch (MySqlTypes.nameOf(column.declared)) {
                case "date", "datetime", "timestamp", "time", "uuid", "inet4", "inet6" ->
                    "cast(" + name + " as char)";
                case "bit", "year" -> name + " + 0";
                case "float" -> "cast(" + name + " as double)";
                default ->
                    MySqlTypes.isSpatial(column.declared) ? "st_asbinary(" + name + ")" : name;
              };
            })
        .collect(Collectors.joining(", ", "select ", " from " + quote(table.name())));
  }

  @Override
  public @Nullable Object value(ResultSet row, int index, SourceColumn column) throws SQLException {
    return column.type.kind() == ColumnType.Kind.BYTES ? row.getBytes(index) : row.getString(index);
  }
}
