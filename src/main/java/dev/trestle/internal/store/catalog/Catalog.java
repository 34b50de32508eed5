package dev.trestle.internal.store.catalog;

import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.store.postgres.ConnectionSource;
import dev.trestle.service.StartupException;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/**
 * The tables of some schemas, read in a few queries however many there are.
 *
 * @param beneath the relations outside these schemas that their views read
 * @param policies by table and role. The connection's own role has the empty name
 * @param indexes of each relation that can have any
 * @param logsChanges whether any trigger may write to the change log
 */
public record Catalog(
    Map<TableName, TableInfo> tables,
    Map<TableName, TableInfo> beneath,
    ServerTraits server,
    DatabaseRoles roles,
    List<Routine> routines,
    Map<TableName, Map<String, ReadPolicy>> policies,
    PolicyStamps policyStamps,
    Map<TableName, List<TableIndex>> indexes,
    boolean logsChanges) {
  /**
   * What to read: whole schemas, single tables of others, the rights of callers' roles, and perhaps
   * functions.
   */
  public record Scope(
      List<String> schemas,
      List<TableName> tables,
      List<String> roles,
      boolean routines,
      boolean policies) {}

  /**
   * One snapshot, so that a migration elsewhere cannot show us half a change. Compiling these
   * queries would cost more than running them.
   */
  public static Catalog read(ConnectionSource target, Scope scope) {
    try (Connection connection = target.connect();
        Statement statement = connection.createStatement()) {
      connection.setAutoCommit(false);
      try {
        statement.execute(
            "set transaction isolation level repeatable read; set local jit = off;"
                + " set local quote_all_identifiers = off; set local standard_conforming_strings = on;"
                + " set local extra_float_digits = 1");
        requireSchemas(statement, scope.schemas);
        return new CatalogReader(connection, target.ownSql()).read(scope);
      } finally {
        connection.rollback();
        connection.setAutoCommit(true);
      }
    } catch (SQLException e) {
      throw new StartupException("Cannot read the catalog of " + target + ": " + e.getMessage(), e);
    }
  }

  /** One of {@link #tables} or {@link #beneath}. */
  public Optional<TableInfo> table(TableName name) {
    return Optional.ofNullable(tables.getOrDefault(name, beneath.get(name)));
  }

  private static void requireSchemas(Statement statement, List<String> schemas)
      throws SQLException {
    try (ResultSet found =
        statement.executeQuery(
            "select array_agg(nspname::text) names from pg_catalog.pg_namespace")) {
      List<String> known = found.next() ? strings(found, "names") : List.of();
      schemas.forEach(
          one ->
              new DeclaredName(one, "DATABASE_SCHEMAS, or schemas in db/api.yaml")
                  .requireAmong("schema", known));
    }
  }

  static List<String> strings(ResultSet row, String column) throws SQLException {
    java.sql.Array array = row.getArray(column);
    return array == null ? List.of() : List.of((String[]) array.getArray());
  }
}
