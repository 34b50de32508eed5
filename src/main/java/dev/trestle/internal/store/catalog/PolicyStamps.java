package dev.trestle.internal.store.catalog;

import dev.trestle.internal.base.text.TextFiles;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.Objects;

/** For each table, a text that changes when its row-level security does. */
public record PolicyStamps(Map<TableName, String> byTable) {
  private static final String SQL =
      TextFiles.bundled("/dev/trestle/internal/store/catalog/policy-stamps.sql");
  static final PolicyStamps NONE = new PolicyStamps(Map.of());

  static PolicyStamps read(Connection connection, Collection<TableName> tables)
      throws SQLException {
    try (PreparedStatement statement = connection.prepareStatement(SQL)) {
      statement.setObject(1, tables.stream().map(TableName::name).toArray(String[]::new));
      Map<TableName, String> stamps = new HashMap<>();
      try (ResultSet rows = statement.executeQuery()) {
        while (rows.next()) {
          stamps.put(new TableName(rows.getString(1), rows.getString(2)), rows.getString(3));
        }
      }
      return new PolicyStamps(stamps);
    }
  }

  /** Whether these tables' policies are still the ones that were read. */
  public boolean holdFor(Collection<TableName> tables, Connection connection) throws SQLException {
    Map<TableName, String> now = read(connection, tables).byTable;
    return tables.stream().allMatch(table -> Objects.equals(now.get(table), byTable.get(table)));
  }
}
