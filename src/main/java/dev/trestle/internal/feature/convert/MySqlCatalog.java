package dev.trestle.internal.feature.convert;

import dev.trestle.internal.store.postgres.PlainSql;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.stream.Collectors;

/** Reads a schema from {@code information_schema}, in which MySQL and MariaDB differ a little. */
final class MySqlCatalog {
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

  private final MySqlSource source;
  private final PlainSql sql;
  private final Source.Schema schema = new Source.Schema();

  MySqlCatalog(MySqlSource source) {
    this.source = source;
    sql = source.sql();
  }

  Source.Schema read() {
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
        schema
            .views()
            .add(new Source.View(name, sql.texts(COLUMNS, name, name), view.text(0), ending));
      } else if (row.text(1).equals("SEQUENCE")) {
        schema.omit("the sequence " + name, "sequences are not translated", "");
      } else {
        schema.tables().add(table(row));
      }
    }
    for (PlainSql.Row program : sql.rows(PROGRAMS)) {
      schema.omit(program.text(0), "stored programs are not translated", program.text(1));
    }
    return schema;
  }

  private SourceTable table(PlainSql.Row row) {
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
            columns.stream().map(column -> column(name, column, checks)).toList(),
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
        .forEach(terms -> addIndex(terms, table, caseless));
    return table;
  }

  /** MySQL 5.7 has no checks. */
  private List<String> checks(String table) {
    if (!sql.exists(
        "select 1 from information_schema.tables where table_schema = 'information_schema' and table_name = 'CHECK_CONSTRAINTS'")) {
      return List.of();
    }
    return sql.texts(source.mariaDb() ? CHECKS_OF_MARIADB : CHECKS_OF_MYSQL, table).stream()
        .map(this::expression)
        .toList();
  }

  /** MariaDB's JSON is a text with a check. */
  private SourceColumn column(String table, PlainSql.Row row, List<String> checks) {
    String extra = row.text(4).toLowerCase(Locale.ROOT);
    String declared =
        checks.remove("json_valid(" + MySqlSource.quote(row.text(0)) + ")") ? "json" : row.text(1);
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
        source.mariaDb()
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

  private void addIndex(List<PlainSql.Row> terms, SourceTable table, Set<String> caseless) {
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
                    (rows.get(0).text(6).equalsIgnoreCase(source.database())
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
    return source.mariaDb() ? shown : shown.replace("\\'", "'");
  }
}
