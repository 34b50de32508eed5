package dev.trestle.internal.feature.convert;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.service.StartupException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Driver;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Properties;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jooq.SQLDialect;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** A SQLite file. Its columns promise little, so their values help to choose the types. */
record SqliteSource(PlainSql sql) implements Source {
  /** SQLite's flags for reading only, and for a name that is a URI. */
  private static final int OPEN_MODE = 0x01 | 0x40;

  static SqliteSource open(String given) {
    Path file = Path.of(given.replaceFirst("^(jdbc:)?(sqlite|file):(//)?", ""));
    if (!Files.isRegularFile(file)) {
      throw new StartupException(
          (given.contains("://") ? "The source" : given)
              + " is neither a SQLite file nor a mysql:// or mariadb:// URL.");
    }
    Properties properties = new Properties();
    properties.setProperty("open_mode", Integer.toString(OPEN_MODE));
    try {
      Driver driver = Drivers.load("org.sqlite.JDBC", "sqlite.jar", "org.xerial:sqlite-jdbc");
      PlainSql sql =
          new PlainSql(driver.connect("jdbc:sqlite:" + file.toAbsolutePath().toUri(), properties));
      sql.connection().setAutoCommit(false);
      sql.rows("select count(*) from sqlite_schema");
      return new SqliteSource(sql);
    } catch (SQLException | StartupException e) {
      throw new StartupException(
          file
              + " cannot be read as a SQLite database. For a script of SQL, make one first: sqlite3 new.db < FILE\n  "
              + e.getMessage(),
          e);
    }
  }

  @Override
  public SQLDialect dialect() {
    return SQLDialect.SQLITE;
  }

  @Override
  public Schema schema() {
    Schema schema = new Schema();
    for (PlainSql.Row row :
        sql.rows(
            "select s.name, coalesce(t.type, s.type), s.sql from sqlite_schema s"
                + " left join pragma_table_list t on t.name = s.name and t.schema = 'main' and s.type = 'table'"
                + " where s.type <> 'index' and s.name not like 'sqlite\\_%' escape '\\' order by s.rowid")) {
      switch (row.text(1)) {
        case "table" -> {
          SourceTable table = table(row.text(0), row.text(2), schema);
          schema.tables().add(table);
          boolean deferred =
              table.foreignKeys().stream().allMatch(SourceTable.ForeignKey::deferred);
          clauses(
                  row.text(2),
                  "on\\s+conflict\\s+(replace|ignore)|collate\\s+(?!nocase|binary)\\w+"
                      + (deferred ? "" : "|initially\\s+deferred"))
              .distinct()
              .forEach(
                  clause ->
                      schema.lose(clause + " in " + table.name(), "it is not translated", ""));
        }
        case "view" -> addView(row.text(0), row.text(2), schema);
        case "trigger" ->
            schema.lose("the trigger " + row.text(0), "triggers are not translated", row.text(2));
        case "virtual" ->
            schema.lose(
                "the virtual table " + row.text(0) + " and its rows",
                "only SQLite has its module",
                row.text(2));
        default ->
            LoggerFactory.getLogger(SqliteSource.class)
                .debug("{} is part of a virtual table", row.text(0));
      }
    }
    return schema;
  }

  @Override
  public String standard(String expression) {
    return SqlText.rewrite(
        withoutOwnForms(expression),
        SqlText.QUOTED,
        outside -> outside.replace("==", "="),
        quoted ->
            switch (quoted.charAt(0)) {
              case '[', '`' ->
                  Names.quote(quoted.substring(1, quoted.length() - 1).replace("``", "`"));
              case '-', '/' -> " ";
              default -> quoted;
            });
  }

  /** Writes GLOB with a literal as a regular expression, and the end of a text as RIGHT. */
  private static String withoutOwnForms(String sql) {
    String rewritten =
        SqlText.replaceOutsideQuotes(
            sql,
            "(?i)\\bglob\\s*'((?:[^']++|'')*+)'",
            glob ->
                "regexp '^"
                    + Pattern.compile("\\[\\^?]?[^]]*]|[^\\p{L}\\d' ]")
                        .matcher(glob.group(1))
                        .replaceAll(
                            part ->
                                Matcher.quoteReplacement(
                                    switch (part.group()) {
                                      case "*" -> ".*";
                                      case "?" -> ".";
                                      default ->
                                          part.group().startsWith("[") && part.group().length() > 1
                                              ? part.group().replace("\\", "\\\\")
                                              : "\\" + part.group();
                                    }))
                    + "$'");
    return SqlText.replaceOutsideQuotes(
        rewritten,
        "(?i)\\bsubstr(?:ing)?\\s*\\(([^(),']+),\\s*-(\\d+)\\s*\\)",
        end -> "right(" + end.group(1) + ", " + end.group(2) + ")");
  }

  @Override
  public String quote(String name) {
    return Names.quote(name);
  }

  @Override
  public String read(SourceColumn column) {
    return quote(column.name);
  }

  /** The driver would hide bytes that are no UTF-8 behind a replacement character. */
  @Override
  public @Nullable Object value(ResultSet row, int index, ColumnType type) throws SQLException {
    Object value = row.getObject(index);
    if (value instanceof String text
        && text.indexOf('\uFFFD') >= 0
        && sql.row("pragma encoding").text(0).equals("UTF-8")) {
      return row.getBytes(index);
    }
    return value instanceof Integer small ? Long.valueOf(small) : value;
  }

  private void addView(String name, String definition, Schema schema) {
    Matcher as = Pattern.compile("(?i)\\bas\\b").matcher(SqlText.masked(definition));
    try {
      List<String> columns = sql.texts("select name from pragma_table_info(?)", name);
      schema
          .views()
          .add(new View(name, columns, definition.substring(as.find() ? as.end() : 0), ""));
    } catch (StartupException broken) {
      schema.lose("the view " + name, "SQLite cannot read it either", definition);
    }
  }

  private SourceTable table(String name, String definition, Schema schema) {
    List<String> parts = SqlText.items(SqlText.bracketed(definition, "^[^(]*\\(").get(0));
    List<SourceColumn> columns = new ArrayList<>();
    List<String> checks = new ArrayList<>(SqlText.bracketed(definition, "(?i)\\bcheck\\s*\\("));
    for (PlainSql.Row row :
        sql.rows(
            "select name, type, \"notnull\" or pk, dflt_value, hidden from pragma_table_xinfo(?) order by cid",
            name)) {
      String declared = row.text(1).toLowerCase(Locale.ROOT);
      SourceColumn column =
          new SourceColumn(
              row.text(0),
              declared,
              new SqliteTypes(sql, schema, name, row.text(0)).of(declared, row.text(3)));
      column.notNull = row.flag(2);
      String written = parts.get(columns.size());
      column.ignoresCase = clauses(written, "collate\\s+nocase").findAny().isPresent();
      // As Django declares JSON.
      String valid =
          "(?i)json_valid\\(\"?%1$s\"?\\)( or \"?%1$s\"? is null)?"
              .formatted(Pattern.quote(column.name));
      if (checks.removeIf(check -> SqlText.withoutOuterParentheses(check).matches(valid))) {
        column.type = ColumnType.JSON;
      }
      column.defaultValue =
          row.text(3).matches("(?s)\".*\"")
              ? SqlText.literal(row.text(3).substring(1, row.text(3).length() - 1))
              : row.orNull(3);
      if (row.number(4) > 1) {
        column.generatedAs = SqlText.bracketed(written, "(?i)\\bas\\s*\\(").get(0);
      }
      columns.add(column);
    }
    List<String> key =
        sql.texts("select name from pragma_table_info(?) where pk > 0 order by pk", name);
    SourceTable table =
        new SourceTable(
            name,
            "",
            columns,
            key,
            new ArrayList<>(),
            foreignKeys(name, definition),
            checks,
            nextKey(name));
    // A key with no index of its own is the row's number.
    if (key.size() == 1
        && !sql.exists("select 1 from pragma_index_list(?) where origin = 'pk'", name)) {
      table.column(key.get(0)).orElseThrow().counts = true;
    }
    sql.rows(
            "select i.name, \"unique\", origin, partial, s.sql from pragma_index_list(?) i left join sqlite_schema s on s.name = i.name order by seq desc",
            name)
        .forEach(index -> addIndex(index, table));
    return table;
  }

  private void addIndex(PlainSql.Row index, SourceTable table) {
    List<PlainSql.Row> terms =
        sql.rows(
            "select name, \"desc\", coll from pragma_index_xinfo(?) where key order by seqno",
            index.text(0));
    for (PlainSql.Row term : terms) {
      table
          .column(term.text(0))
          .filter(column -> index.flag(1) && term.text(2).equalsIgnoreCase("nocase"))
          .ifPresent(column -> column.ignoresCase = true);
    }
    boolean plain = !index.flag(3) && terms.stream().allMatch(term -> term.orNull(0) != null);
    if (!index.text(2).equals("pk")) {
      List<SourceTable.Term> indexed =
          terms.stream().map(term -> new SourceTable.Term(term.text(0), term.flag(1), 0)).toList();
      String definition =
          plain ? null : index.text(4).replaceAll("(?i)\\s+collate\\s+(nocase|binary)\\b", "");
      table.indexes().add(new SourceTable.Index(index.text(0), index.flag(1), indexed, definition));
    }
  }

  private static Stream<String> clauses(String definition, String pattern) {
    return Pattern.compile("(?i)\\b(" + pattern + ")\\b")
        .matcher(SqlText.masked(definition))
        .results()
        .map(MatchResult::group);
  }

  /** SQLite does not tell which are deferred, so that is kept only where all are. */
  private List<SourceTable.ForeignKey> foreignKeys(String table, String definition) {
    boolean deferred =
        clauses(definition, "references").count()
            == clauses(definition, "initially\\s+deferred").count();
    List<PlainSql.Row> columns =
        sql.rows(
            "select id, \"table\", \"from\", \"to\", on_delete, on_update from pragma_foreign_key_list(?) order by id desc, seq",
            table);
    return Source.grouped(columns).stream()
        .map(
            rows ->
                new SourceTable.ForeignKey(
                    rows.stream().map(row -> row.text(2)).toList(),
                    rows.get(0).text(1),
                    rows.stream().flatMap(row -> Stream.ofNullable(row.orNull(3))).toList(),
                    rows.get(0).text(4),
                    rows.get(0).text(5),
                    deferred))
        .toList();
  }

  private long nextKey(String table) {
    return sql.exists("select 1 from sqlite_schema where name = 'sqlite_sequence'")
        ? sql.row("select max(seq) + 1 from sqlite_sequence where name = ?", table).number(0)
        : 0;
  }
}
