package dev.trestle.internal.feature.convert;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.service.StartupException;
import java.net.URL;
import java.sql.Driver;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.Properties;
import java.util.Set;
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

  private static final String COLUMNS =
      """
      select column_name, column_type, is_nullable, column_default, extra, column_comment, collation_name, generation_expression
      from information_schema.columns where table_schema = database() and table_name = ? and binary table_name = binary ? order by ordinal_position""";
  private static final String FOREIGN_KEYS =
      """
      select k.constraint_name, column_name, k.referenced_table_name, referenced_column_name, delete_rule, update_rule, referenced_table_schema
      from information_schema.key_column_usage k
      join information_schema.referential_constraints r
        on r.constraint_schema = database() and r.constraint_name = k.constraint_name and r.table_name = k.table_name
      where k.table_schema = database() and k.table_name = ? and referenced_column_name is not null order by 1, ordinal_position""";
  private static final String CHECKS_OF_MARIADB =
      "select check_clause from information_schema.check_constraints where constraint_schema = database() and table_name = ?";
  private static final String CHECKS_OF_MYSQL =
      """
      select check_clause from information_schema.check_constraints
      join information_schema.table_constraints using (constraint_schema, constraint_name)
      where constraint_schema = database() and table_name = ? and constraint_type = 'CHECK' and enforced = 'YES'""";
  private static final String PROGRAMS =
      """
      select concat('the trigger ', trigger_name),
        concat(action_timing, ' ', event_manipulation, ' ON ', event_object_table, ' FOR EACH ROW ', action_statement)
      from information_schema.triggers where trigger_schema = database()
      union all select concat('the ', lower(routine_type), ' ', routine_name), routine_definition
      from information_schema.routines where routine_schema = database()
      union all select concat('the event ', event_name), event_definition from information_schema.events where event_schema = database()""";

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
      Driver driver =
          Drivers.load(
              "org.mariadb.jdbc.Driver", "mariadb.jar", "org.mariadb.jdbc:mariadb-java-client");
      String options = Objects.requireNonNullElse(parts.group(5), "");
      String address = "jdbc:mariadb://" + parts.group(3) + "/" + database + options;
      PlainSql sql = new PlainSql(driver.connect(address, properties));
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
  private static String unquoted(String string) {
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

  /** From {@code information_schema}, in which MySQL and MariaDB differ a little. */
  @Override
  public Schema schema() {
    Schema schema = new Schema();
    for (PlainSql.Row row :
        sql.rows(
            "select table_name, table_type, table_comment, least(auto_increment, 9223372036854775807)"
                + " from information_schema.tables where table_schema = database() order by 1")) {
      String name = row.text(0);
      if (row.text(1).equals("VIEW")) {
        PlainSql.Row view =
            sql.row(
                "select view_definition, check_option from information_schema.views where table_schema = database() and table_name = ?",
                name);
        String ending =
            view.text(1).equals("NONE")
                ? ""
                : "\nwith " + view.text(1).toLowerCase(Locale.ROOT) + " check option";
        schema.views().add(new View(name, sql.texts(COLUMNS, name, name), view.text(0), ending));
      } else if (row.text(1).equals("SEQUENCE")) {
        schema.omit("the sequence " + name, "sequences are not translated", "");
      } else {
        schema.tables().add(table(row, schema));
      }
    }
    for (PlainSql.Row program : sql.rows(PROGRAMS)) {
      schema.omit(program.text(0), "stored programs are not translated", program.text(1));
    }
    return schema;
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

  private SourceTable table(PlainSql.Row row, Schema schema) {
    String name = row.text(0);
    if (row.text(1).equals("SYSTEM VERSIONED")) {
      schema.omit("the history of " + name, "only its current rows are copied", "");
    }
    List<String> checks = new ArrayList<>(checks(name));
    List<PlainSql.Row> columns = sql.rows(COLUMNS, name, name);
    SourceTable table =
        new SourceTable(
            name,
            row.text(2),
            columns.stream().map(column -> column(name, column, checks, schema)).toList(),
            new ArrayList<>(),
            new ArrayList<>(),
            foreignKeys(name),
            checks,
            row.number(3));
    Set<String> caseless =
        columns.stream()
            .filter(column -> column.text(6).endsWith("_ci"))
            .map(column -> column.text(0))
            .collect(Collectors.toSet());
    Source.grouped(
            sql.rows(
                "select index_name, non_unique, column_name, collation, sub_part, index_type from information_schema.statistics"
                    + " where table_schema = database() and table_name = ? order by index_name, seq_in_index",
                name))
        .forEach(terms -> addIndex(terms, table, caseless, schema));
    return table;
  }

  /** MySQL 5.7 has no checks. */
  private List<String> checks(String table) {
    if (!sql.exists(
        "select 1 from information_schema.tables where table_schema = 'information_schema' and table_name = 'CHECK_CONSTRAINTS'")) {
      return List.of();
    }
    return sql.texts(mariaDb ? CHECKS_OF_MARIADB : CHECKS_OF_MYSQL, table).stream()
        .map(this::expression)
        .toList();
  }

  /** MariaDB's JSON is a text with a check. */
  private SourceColumn column(String table, PlainSql.Row row, List<String> checks, Schema schema) {
    String extra = row.text(4).toLowerCase(Locale.ROOT);
    String declared =
        checks.remove("json_valid(" + quote(row.text(0)) + ")") ? "json" : row.text(1);
    boolean counts = extra.contains("auto_increment");
    SourceColumn column =
        new SourceColumn(
            row.text(0),
            declared.toLowerCase(Locale.ROOT),
            new MySqlTypes(sql, table, row.text(0)).of(declared, counts, row.text(3)));
    column.counts = counts;
    column.notNull = !row.flag(2);
    column.unsigned = declared.matches("\\w+(\\([\\d,]+\\))? unsigned.*");
    column.stampedOnUpdate = extra.contains("on update");
    column.comment = row.text(5);
    column.generatedAs = row.text(7).isEmpty() ? null : expression(row.text(7));
    String given = row.orNull(3);
    boolean isSql =
        mariaDb
            || extra.contains("default_generated")
            || row.text(3).matches("(?i)current_timestamp(\\(\\d?\\))?|b'[01]+'")
            || (declared.matches("(var)?binary.*") && row.text(3).matches("0x(\\p{XDigit}{2})*"));
    column.defaultValue =
        given == null
            ? null
            : isSql
                ? expression(given)
                : "'" + given.replace("\\", "\\\\").replace("'", "''") + "'";
    if (MySqlTypes.isSpatial(declared)) {
      schema.omit(
          "the spatial type of " + table + "." + column.name,
          "its values are kept as WKB",
          declared);
    }
    return column;
  }

  private void addIndex(
      List<PlainSql.Row> terms, SourceTable table, Set<String> caseless, Schema schema) {
    PlainSql.Row first = terms.get(0);
    List<String> columns =
        terms.stream()
            .map(term -> term.text(2))
            .filter(name -> !name.equals("row_end") || table.column(name).isPresent())
            .toList();
    boolean unique = !first.flag(1);
    if (!first.text(5).matches("BTREE|HASH") || columns.contains("")) {
      schema.omit(
          "the " + (unique ? "unique " : "") + "index " + table.name() + "." + first.text(0),
          columns.contains("")
              ? "it holds an expression"
              : "PostgreSQL has no " + first.text(5) + " index",
          String.join(", ", columns));
      return;
    }
    columns.stream()
        .filter(name -> unique && caseless.contains(name))
        .flatMap(name -> table.column(name).stream())
        .forEach(column -> column.ignoresCase = true);
    if (first.text(0).equals("PRIMARY")) {
      table.primaryKey().addAll(columns);
    } else {
      List<SourceTable.Term> indexed =
          terms.stream()
              .limit(columns.size())
              .map(
                  term ->
                      new SourceTable.Term(term.text(2), term.text(3).equals("D"), term.number(4)))
              .toList();
      table.indexes().add(new SourceTable.Index(first.text(0), unique, indexed, null));
    }
  }

  private List<SourceTable.ForeignKey> foreignKeys(String table) {
    return Source.grouped(sql.rows(FOREIGN_KEYS, table)).stream()
        .map(
            rows ->
                new SourceTable.ForeignKey(
                    rows.stream().map(row -> row.text(1)).toList(),
                    (rows.get(0).text(6).equalsIgnoreCase(database)
                            ? ""
                            : rows.get(0).text(6) + ".")
                        + rows.get(0).text(2),
                    rows.stream().map(row -> row.text(3)).toList(),
                    rows.get(0).text(4),
                    rows.get(0).text(5),
                    false))
        .toList();
  }

  /** MySQL shows an expression with a backslash before each quote. */
  private String expression(String shown) {
    return mariaDb ? shown : shown.replace("\\'", "'");
  }
}
