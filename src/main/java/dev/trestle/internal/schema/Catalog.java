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
