package dev.trestle.internal.schema;

import dev.trestle.internal.text.TextFiles;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collections;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** The tables of some schemas, read in five queries however many there are. */
public record Catalog(Map<TableName, TableInfo> tables) {
  private interface RowHandler {
    void handle(ResultSet row) throws SQLException;
  }

  public static Catalog read(Connection connection, List<String> schemas) throws SQLException {
    TypeReader types = new TypeReader();
    query(connection, "types", null, types::add);
    Map<Long, List<Column>> columns = new HashMap<>();
    query(
        connection,
        "columns",
        schemas,
        row -> of(columns, row).add(column(row, types.get(row.getLong("atttypid")))));
    Map<Long, List<Constraint>> constraints = new HashMap<>();
    query(connection, "constraints", schemas, row -> of(constraints, row).add(constraint(row)));
    Map<Long, List<Trigger>> triggers = new HashMap<>();
    query(
        connection,
        "triggers",
        schemas,
        row ->
            of(triggers, row)
                .add(
                    new Trigger(
                        row.getBoolean("on_insert"),
                        row.getBoolean("on_update"),
                        row.getString("source"),
                        row.getString("arguments"))));
    Map<TableName, TableInfo> tables = new LinkedHashMap<>();
    query(
        connection,
        "tables",
        schemas,
        row -> {
          TableName name = new TableName(row.getString("nspname"), row.getString("relname"));
          TableName root =
              row.getString("root_name") == null
                  ? null
                  : new TableName(row.getString("root_schema"), row.getString("root_name"));
          tables.put(
              name,
              new TableInfo(
                  name,
                  row.getBoolean("is_view"),
                  root,
                  row.getBoolean("relhasrules"),
                  row.getString("comment"),
                  List.copyOf(of(columns, row)),
                  List.copyOf(of(constraints, row)),
                  List.copyOf(of(triggers, row))));
        });
    return new Catalog(Collections.unmodifiableMap(tables));
  }

  private static Column column(ResultSet row, PgType type) throws SQLException {
    PgType.Domain domain =
        Objects.requireNonNullElse(type.domain(), new PgType.Domain(-1, false, null, Map.of()));
    Column.Filling filling =
        switch (row.getString("attidentity")) {
          case "a" -> Column.Filling.IDENTITY_ALWAYS;
          case "d" -> Column.Filling.IDENTITY_BY_DEFAULT;
          default -> row.getBoolean("generated") ? Column.Filling.GENERATED : Column.Filling.CLIENT;
        };
    String defaultValue = row.getString("default_value");
    return new Column(
        row.getString("attname"),
        type,
        Math.max(row.getInt("atttypmod"), domain.modifier()),
        row.getBoolean("attnotnull") || (domain.notNull() && row.getBoolean("stored")),
        defaultValue == null ? domain.defaultValue() : defaultValue,
        filling,
        new Column.Rights(
            row.getBoolean("may_select"),
            row.getBoolean("may_insert"),
            row.getBoolean("may_update")),
        row.getString("comment"));
  }

  private static Constraint constraint(ResultSet row) throws SQLException {
    String name = row.getString("name");
    List<String> columns = strings(row, "columns");
    return switch (row.getString("kind")) {
      case "f" ->
          new Constraint.Foreign(
              name,
              columns,
              new TableName(row.getString("target_schema"), row.getString("target_name")),
              strings(row, "target_columns"),
              row.getBoolean("cascades"));
      case "c" -> new Constraint.Check(name, columns, row.getString("definition"));
      case "x" -> new Constraint.Exclusion(name, columns);
      default ->
          new Constraint.Unique(
              name, columns, row.getString("kind").equals("p"), row.getBoolean("plain"));
    };
  }

  static List<String> strings(ResultSet row, String column) throws SQLException {
    java.sql.Array array = row.getArray(column);
    return array == null ? List.of() : List.of((String[]) array.getArray());
  }

  private static <T> List<T> of(Map<Long, List<T>> byTable, ResultSet row) throws SQLException {
    return byTable.computeIfAbsent(row.getLong("table_oid"), oid -> new ArrayList<>());
  }

  private static void query(
      Connection connection, String name, @Nullable List<String> schemas, RowHandler handler)
      throws SQLException {
    try (PreparedStatement statement =
        connection.prepareStatement(
            TextFiles.bundled("/dev/trestle/sql/catalog-" + name + ".sql"))) {
      if (schemas != null) {
        statement.setObject(1, schemas.toArray(String[]::new));
      }
      try (ResultSet rows = statement.executeQuery()) {
        while (rows.next()) {
          handler.handle(rows);
        }
      }
    }
  }
}
