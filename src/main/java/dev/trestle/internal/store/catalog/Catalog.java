package dev.trestle.internal.store.catalog;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;

/** The tables of some schemas, read in a few queries however many there are. */
public record Catalog(Map<TableName, TableInfo> tables, Server server) {
  public static Catalog read(Connection connection, List<String> schemas) throws SQLException {
    return new CatalogReader(connection).read(schemas);
  }

  static List<String> strings(ResultSet row, String column) throws SQLException {
    java.sql.Array array = row.getArray(column);
    return array == null ? List.of() : List.of((String[]) array.getArray());
  }
}
