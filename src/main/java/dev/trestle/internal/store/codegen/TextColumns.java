package dev.trestle.internal.store.codegen;

import dev.trestle.internal.base.text.TextFiles;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.regex.Pattern;
import org.jooq.SQLDialect;
import org.jooq.meta.jaxb.ForcedType;

/**
 * Finds the columns whose types jOOQ cannot send, and gives them a binding. Their Java types are
 * those of release 0.1.0.
 */
final class TextColumns {
  static final String STRINGS = "citext|ltree|inet|cidr|macaddr|tsvector|hstore";

  private TextColumns() {}

  static List<ForcedType> of(Connection connection) throws SQLException {
    List<ForcedType> forced = new ArrayList<>();
    try (Statement statement = connection.createStatement();
        ResultSet rows =
            statement.executeQuery(
                TextFiles.bundled("/dev/trestle/internal/store/codegen/columns.sql"))) {
      while (rows.next()) {
        String base = rows.getString("base");
        boolean array = rows.getBoolean("is_array");
        boolean bits = base.matches("bit|varbit");
        if (bits || isUnknown(base)) {
          boolean string =
              bits || (base.matches(STRINGS) && (!array || rows.getBoolean("of_domain")));
          String java = (string ? "java.lang.String" : "java.lang.Object") + (array ? "[]" : "");
          forced.add(
              new ForcedType()
                  .withIncludeExpression(Pattern.quote(rows.getString("name")))
                  .withUserType(java)
                  .withBinding("new dev.trestle.resource.TextBinding<>(" + java + ".class)"));
        }
      }
    }
    return forced;
  }

  private static boolean isUnknown(String type) {
    try {
      return org.jooq.impl.DefaultDataType.getDataType(SQLDialect.POSTGRES, type).getType()
              == Object.class
          || type.equals("money");
    } catch (org.jooq.exception.SQLDialectNotSupportedException e) {
      return true;
    }
  }
}
