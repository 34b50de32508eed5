package dev.trestle.internal.feature.convert;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.service.StartupException;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jooq.SQLDialect;
import org.jspecify.annotations.Nullable;

/** A database of MySQL or MariaDB. */
record MySqlSource(PlainSql sql, String database, boolean mariaDb, int version) implements Source {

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

  private static final String PROGRAMS =
      """
      select concat('the trigger ', trigger_name),
        concat(action_timing, ' ', event_manipulation, ' ON ', event_object_table, ' FOR EACH ROW ', action_statement)
      from information_schema.triggers where trigger_schema = database()
      union all select concat('the ', lower(routine_type), ' ', routine_name), routine_definition
      from information_schema.routines where routine_schema = database()
      union all select concat('the event ', event_name), event_definition from information_schema.events where event_schema = database()""";

  static MySqlSource open(String given) {
    MySqlUrl url = new MySqlUrl(given);
    PlainSql sql = new PlainSql(url.connect());
    sql.execute(
        "set time_zone = '+00:00', sql_mode = '', net_write_timeout = 86400, wait_timeout = 86400, group_concat_max_len = 1073741824");
    String version = sql.row("select version()").text(0);
    boolean mariaDb = version.contains("MariaDB");
    if (!mariaDb) {
      // Else MySQL 8 reports the next key as it was up to a day ago.
      sql.execute("set wait_timeout = 86400 /*!80003 , information_schema_stats_expiry = 0 */");
    }
    sql.execute("set session transaction isolation level repeatable read");
    sql.execute("start transaction with consistent snapshot, read only");
    return new MySqlSource(
        sql, url.database(), mariaDb, Integer.parseInt(version.replaceFirst("(?s)\\D.*", "")));
  }

  /** The same SQL, whose strings end where the standard's do. */
  static String withDoubledQuotes(String sql) {
    return QUOTED
        .matcher(sql)
        .replaceAll(
            found ->
                Matcher.quoteReplacement(
                    found.group().startsWith("`")
                        ? found.group()
                        : Pattern.compile("(?s)\\\\.")
                            .matcher(found.group())
                            .replaceAll(escape -> escape.group().equals("\\'") ? "''" : "$0")));
  }

  @Override
  public String quote(String name) {
    return quoted(name);
  }

  static String quoted(String name) {
    return "`" + name.replace("`", "``") + "`";
  }

  /** The text of a string, as MySQL writes one. */
  private static String unquoted(String string) {
    return Pattern.compile("(?s)''|\\\\(.)")
        .matcher(string.substring(string.indexOf('\'') + 1, string.length() - 1))
        .replaceAll(
            found -> {
              if (found.group().matches("\\\\[%_]")) {
                return "$0";
              }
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
        addView(name, schema);
      } else if (row.text(1).equals("SEQUENCE")) {
        schema.lose("the sequence " + name, "sequences are not translated", "");
      } else {
        schema.tables().add(table(row, schema));
      }
    }
    for (PlainSql.Row program : sql.rows(PROGRAMS)) {
      schema.lose(program.text(0), "stored programs are not translated", program.text(1));
    }
    if (!seesTriggers()) {
      schema.lose(
          "the triggers, if there are any",
          "this user cannot see them without the privilege TRIGGER on the database",
          "");
    }
    return schema;
  }

  /** The catalog's text of a view is garbled as that of a table is. */
  private void addView(String name, Schema schema) {
    String definition = withDoubledQuotes(sql.row("show create view " + quote(name)).text(1));
    Matcher parts =
        Pattern.compile("(?s) VIEW .*? AS (.*?)( WITH \\w+ CHECK OPTION)?$")
            .matcher(SqlText.masked(definition));
    if (!parts.find()) {
      throw new StartupException("The view " + name + " cannot be read.");
    }
    schema
        .views()
        .add(
            new View(
                name,
                sql.texts(COLUMNS, name, name),
                definition.substring(parts.start(1), parts.end(1)),
                parts.group(2) == null
                    ? ""
                    : "\n" + parts.group(2).strip().toLowerCase(Locale.ROOT)));
  }

  private boolean seesTriggers() {
    return sql.texts("show grants").stream()
        .flatMap(
            grant ->
                Pattern.compile("(?:ALL PRIVILEGES|\\bTRIGGER\\b).*? ON (?:\\*|`(.*?)`)\\.\\* TO ")
                    .matcher(grant)
                    .results())
        .anyMatch(
            grant ->
                grant.group(1) == null
                    || sql.exists("select 1 from dual where database() like ?", grant.group(1)));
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

  /**
   * Times come as text, so that a zero date shows. A float's own text has only six digits. MySQL 8
   * would put a latitude first, unlike all that reads WKB.
   */
  @Override
  public String read(SourceColumn column) {
    String name = quote(column.name);
    return switch (MySqlTypes.nameOf(column.declared)) {
      case "date", "datetime", "timestamp", "time", "uuid", "inet4", "inet6" ->
          "cast(" + name + " as char)";
      case "bit", "year" -> name + " + 0";
      case "float" -> name + " + 0e0";
      default ->
          !MySqlTypes.isSpatial(column.declared)
              ? name
              : "st_asbinary(" + name + (mariaDb || version < 8 ? ")" : ", 'axis-order=long-lat')");
    };
  }

  @Override
  public @Nullable Object value(ResultSet row, int index, ColumnType type) throws SQLException {
    return type.kind() == ColumnType.Kind.BYTES ? row.getBytes(index) : row.getString(index);
  }

  private SourceTable table(PlainSql.Row row, Schema schema) {
    String name = row.text(0);
    if (row.text(1).equals("SYSTEM VERSIONED")) {
      schema.lose("the history of " + name, "only its current rows are copied", "");
    }
    MySqlTexts texts = new MySqlTexts(this, name, schema);
    List<String> checks = new ArrayList<>(texts.checks());
    List<PlainSql.Row> columns = sql.rows(COLUMNS, name, name);
    SourceTable table =
        new SourceTable(
            name,
            row.text(2),
            columns.stream().map(column -> column(texts, column, checks)).toList(),
            new ArrayList<>(),
            new ArrayList<>(),
            foreignKeys(name),
            checks,
            row.number(3));

    Source.grouped(
            sql.rows(
                "select index_name, non_unique, column_name, collation, sub_part, index_type from information_schema.statistics"
                    + " where table_schema = database() and table_name = ? order by index_name, seq_in_index",
                name))
        .forEach(terms -> addIndex(terms, table, schema));
    return table;
  }

  /** MariaDB's JSON is a text with a check. */
  private SourceColumn column(MySqlTexts texts, PlainSql.Row row, List<String> checks) {
    String table = texts.table();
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
    column.comparesCaseless = row.text(6).endsWith("_ci");
    column.generatedAs = row.text(7).isEmpty() ? null : texts.expression(row.text(7));
    String given = row.orNull(3);
    boolean isSql =
        mariaDb
            || extra.contains("default_generated")
            || row.text(3).matches("(?i)current_timestamp(\\(\\d?\\))?|b'[01]+'")
            || (declared.matches("(var)?binary.*") && row.text(3).matches("0x(\\p{XDigit}{2})*"));
    column.defaultValue = given == null ? null : isSql ? texts.expression(given) : literal(given);
    if (row.text(6).startsWith("utf8mb4")) {
      restoreTexts(column, texts, mariaDb ? row.text(3).startsWith("'") : !isSql);
    }
    if (MySqlTypes.isSpatial(declared)) {
      texts
          .schema()
          .lose(
              "the spatial type of " + table + "." + column.name,
              "its values are kept as WKB",
              declared);
    }
    return column;
  }

  private static void restoreTexts(SourceColumn column, MySqlTexts texts, boolean constant) {
    if (column.defaultValue != null && constant) {
      column.defaultValue = texts.constantDefault(column.name, column.defaultValue);
    }
    ColumnType type = column.type;
    if (!type.labels().isEmpty()) {
      column.type =
          new ColumnType(
              type.kind(),
              "",
              0,
              texts.labels(
                  column.name,
                  type.labels(),
                  type.kind() == ColumnType.Kind.SET,
                  column.defaultValue));
    }
  }

  private void addIndex(List<PlainSql.Row> terms, SourceTable table, Schema schema) {
    PlainSql.Row first = terms.get(0);
    List<String> columns =
        terms.stream()
            .map(term -> term.text(2))
            .filter(name -> !name.equals("row_end") || table.column(name).isPresent())
            .toList();
    boolean unique = !first.flag(1);
    if (!first.text(5).matches("BTREE|HASH") || columns.contains("")) {
      schema.lose(
          "the " + (unique ? "unique " : "") + "index " + table.name() + "." + first.text(0),
          columns.contains("")
              ? "it holds an expression"
              : "PostgreSQL has no " + first.text(5) + " index",
          String.join(", ", columns));
      return;
    }
    columns.stream()
        .flatMap(name -> table.column(name).stream())
        .filter(column -> unique && column.comparesCaseless)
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
}
