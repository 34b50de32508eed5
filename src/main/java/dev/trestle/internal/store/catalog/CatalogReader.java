package dev.trestle.internal.store.catalog;

import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.store.postgres.OwnSql;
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
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Runs the catalog's queries, and puts their rows together. */
final class CatalogReader {
  private interface RowHandler {
    void handle(ResultSet row) throws SQLException;
  }

  private final Connection connection;
  private final OwnSql own;
  private final TypeReader types = new TypeReader();
  private final Sources sources = new Sources();
  private final Map<Long, TableDraft> drafts = new LinkedHashMap<>();
  private boolean logsChanges;

  CatalogReader(Connection connection, OwnSql own) {
    this.own = own;
    this.connection = connection;
  }

  Catalog read(Catalog.Scope scope) throws SQLException {
    query("types", List.of(), types::add);
    query(
        "tables",
        List.of(
            scope.roles(),
            scope.schemas(),
            scope.tables().stream().map(TableName::toString).toList()),
        row -> drafts.put(row.getLong("table_oid"), new TableDraft(row)));
    query(
        "columns",
        List.of(scope.roles(), oids(table -> table.needsColumns)),
        row -> of(row).columns.put(row.getInt("attnum"), column(row)));
    query(
        "constraints",
        List.of(oids(table -> true)),
        row -> of(row).constraints.add(constraint(row)));
    query("triggers", List.of(oids(table -> true)), this::addTrigger);
    query("sources", List.of(), sources::add);
    drafts.values().forEach(new VectorMakers(sources)::describe);
    drafts.values().forEach(new Views(drafts, sources)::resolve);
    Map<TableName, TableInfo> tables = new LinkedHashMap<>();
    Map<TableName, TableInfo> beneath = new HashMap<>();
    drafts
        .values()
        .forEach(table -> (table.served ? tables : beneath).put(table.name, table.finish(drafts)));
    List<Routine> routines = new ArrayList<>();
    if (scope.routines()) {
      query(
          "routines",
          List.of(scope.roles(), scope.schemas()),
          row -> routines.add(Routine.read(row, types, sources)));
    }
    ServerTraits server = server();
    return new Catalog(
        Collections.unmodifiableMap(tables),
        beneath,
        server,
        roles(scope.roles()),
        routines,
        policies(scope),
        scope.policies() ? PolicyStamps.read(connection, tables.keySet()) : PolicyStamps.NONE,
        indexes(),
        logsChanges);
  }

  private Map<TableName, Map<String, ReadPolicy>> policies(Catalog.Scope scope)
      throws SQLException {
    Map<TableName, Map<String, ReadPolicy>> policies = new HashMap<>();
    if (scope.policies()) {
      query(
          "policies",
          List.of(scope.roles(), oids(table -> table.served), scope.roles()),
          row ->
              policies
                  .computeIfAbsent(of(row).name, table -> new HashMap<>())
                  .put(row.getString("rolname"), policy(row)));
    }
    return policies;
  }

  private Map<TableName, List<TableIndex>> indexes() throws SQLException {
    Map<TableName, List<TableIndex>> indexes = new HashMap<>();
    query(
        "indexes",
        List.of(oids(table -> true)),
        row -> {
          List<TableIndex> ofTable =
              indexes.computeIfAbsent(of(row).name, table -> new ArrayList<>());
          if (row.getString("method") != null) {
            ofTable.add(
                new TableIndex(
                    row.getString("method"),
                    row.getBoolean("is_unique"),
                    row.getString("predicate"),
                    Catalog.strings(row, "terms"),
                    Catalog.strings(row, "options").stream().map(Integer::valueOf).toList(),
                    row.getBoolean("sorts")));
          }
        });
    return indexes;
  }

  private DatabaseRoles roles(List<String> names) throws SQLException {
    if (names.isEmpty()) {
      return DatabaseRoles.NONE;
    }
    Map<String, DatabaseRoles.Role> roles = new HashMap<>();
    query(
        "roles",
        List.of(names),
        row ->
            roles.put(
                row.getString("rolname"),
                new DatabaseRoles.Role(row.getBoolean("bypasses"), row.getString("denied_to"))));
    Map<TableName, Map<String, DatabaseRoles.Privileges>> privileges = new HashMap<>();
    query(
        "privileges",
        List.of(oids(table -> table.served), names),
        row ->
            privileges
                .computeIfAbsent(of(row).name, table -> new HashMap<>())
                .put(row.getString("rolname"), privileges(row)));
    return new DatabaseRoles(roles, privileges, sources.folded());
  }

  private static DatabaseRoles.Privileges privileges(ResultSet row) throws SQLException {
    return new DatabaseRoles.Privileges(
        Set.copyOf(Catalog.strings(row, "may_select")),
        Set.copyOf(Catalog.strings(row, "may_insert")),
        Set.copyOf(Catalog.strings(row, "may_update")),
        row.getBoolean("may_delete"),
        DatabaseRoles.Cover.valueOf(row.getString("cover")),
        row.getBoolean("by_list"),
        Set.copyOf(Catalog.strings(row, "listed_columns")),
        row.getString("wanted"));
  }

  private ServerTraits server() throws SQLException {
    List<ServerTraits> found = new ArrayList<>();
    query(
        "server",
        List.of(),
        row -> {
          logsChanges = row.getBoolean("logs_changes");
          found.add(
              new ServerTraits(
                  row.getInt("version"),
                  row.getString("case_collation"),
                  row.getString("unaccent"),
                  Catalog.strings(row, "search_configs"),
                  row.getBoolean("changes_sessions"),
                  row.getBoolean("reads_claims"),
                  row.getBoolean("keeps_triggers")));
        });
    return found.get(0);
  }

  /** A partition's root may be in a schema that is not served. */
  private void addTrigger(ResultSet row) throws SQLException {
    if (drafts.containsKey(row.getLong("table_oid"))) {
      of(row)
          .triggers
          .add(
              new Trigger(
                  row.getBoolean("on_insert"),
                  row.getBoolean("on_update"),
                  row.getBoolean("on_delete"),
                  row.getString("source"),
                  row.getString("arguments")));
    }
  }

  private Column column(ResultSet row) throws SQLException {
    PgType type = types.get(row.getLong("atttypid"));
    PgType.Domain domain =
        Objects.requireNonNullElse(type.domain(), new PgType.Domain(-1, false, null, Map.of()));
    Column.Filling filling =
        switch (row.getString("attidentity")) {
          case "a" -> Column.Filling.IDENTITY_ALWAYS;
          case "d" -> Column.Filling.IDENTITY_BY_DEFAULT;
          default -> row.getBoolean("generated") ? Column.Filling.GENERATED : Column.Filling.CLIENT;
        };
    String name = row.getString("attname");
    String defaultValue = row.getString("default_value");
    String collation = row.getString("collation");
    String sequence = row.getString("sequence");
    return new Column(
        name,
        type,
        Math.max(row.getInt("atttypmod"), domain.modifier()),
        row.getBoolean("attnotnull") || (domain.notNull() && row.getBoolean("stored")),
        defaultValue == null ? domain.defaultValue() : defaultValue,
        filling,
        new Column.Rights(
            row.getBoolean("may_select"),
            row.getBoolean("may_insert"),
            row.getBoolean("may_update")),
        row.getString("comment"),
        collation == null
            ? null
            : new Column.Collation(collation, row.getBoolean("collisdeterministic")),
        sequence == null
            ? null
            : new Column.Sequence(sequence, of(row).name, name, row.getBoolean("may_draw")),
        Catalog.strings(row, "sources"),
        "",
        null);
  }

  private static Constraint.Foreign foreign(ResultSet row) throws SQLException {
    return new Constraint.Foreign(
        row.getString("name"),
        Catalog.strings(row, "columns"),
        new TableName(row.getString("target_schema"), row.getString("target_name")),
        Catalog.strings(row, "target_columns"),
        row.getBoolean("cascades"));
  }

  private static Constraint constraint(ResultSet row) throws SQLException {
    String name = row.getString("name");
    List<String> columns = Catalog.strings(row, "columns");
    return switch (row.getString("kind")) {
      case "f" -> foreign(row);
      case "partitions" -> new Constraint.OfPartitions(foreign(row));
      case "c" -> new Constraint.Check(name, columns, row.getString("definition"));
      case "x" -> new Constraint.Exclusion(name, columns, row.getBoolean("deferrable"));
      default ->
          new Constraint.Unique(
              name,
              columns,
              row.getString("kind").equals("p"),
              row.getBoolean("plain"),
              index(row),
              row.getBoolean("deferrable"));
    };
  }

  private static Constraint.@Nullable Index index(ResultSet row) throws SQLException {
    List<String> terms = Catalog.strings(row, "terms");
    return terms.isEmpty()
        ? null
        : new Constraint.Index(
            terms,
            Catalog.strings(row, "operators"),
            row.getString("definition"),
            row.getBoolean("nulls_equal"));
  }

  private List<String> oids(Predicate<TableDraft> wanted) {
    return drafts.entrySet().stream()
        .filter(entry -> wanted.test(entry.getValue()))
        .map(entry -> entry.getKey().toString())
        .toList();
  }

  private TableDraft of(ResultSet row) throws SQLException {
    return Objects.requireNonNull(drafts.get(row.getLong("table_oid")));
  }

  private void query(String name, List<List<String>> parameters, RowHandler handler)
      throws SQLException {
    try (PreparedStatement statement =
        connection.prepareStatement(
            own.apply(TextFiles.bundled("/dev/trestle/internal/store/catalog/" + name + ".sql")))) {
      for (int i = 0; i < parameters.size(); i++) {
        statement.setObject(i + 1, parameters.get(i).toArray(String[]::new));
      }
      try (ResultSet rows = statement.executeQuery()) {
        while (rows.next()) {
          handler.handle(rows);
        }
      }
    }
  }

  private ReadPolicy policy(ResultSet row) throws SQLException {
    List<String> schemas = Catalog.strings(row, "table_schemas");
    List<String> names = Catalog.strings(row, "table_names");
    return new ReadPolicy(
        row.getString("condition"),
        Catalog.strings(row, "columns"),
        IntStream.range(0, names.size())
            .mapToObj(i -> new TableName(schemas.get(i), names.get(i)))
            .toList(),
        sources.of(row.getString("condition")),
        row.getString("role"),
        row.getString("closed_schema"));
  }
}
