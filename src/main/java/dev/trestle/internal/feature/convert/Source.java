package dev.trestle.internal.feature.convert;

import dev.trestle.internal.store.postgres.PlainSql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.List;
import org.jooq.SQLDialect;
import org.jspecify.annotations.Nullable;

/** A database to convert. It is only read, and all from one snapshot. */
sealed interface Source extends AutoCloseable permits MySqlSource, SqliteSource {
  /** Everything but the rows. */
  record Schema(List<SourceTable> tables, List<View> views, List<Omission> omissions) {}

  /** Its {@code query} is in the source's SQL. The columns are those that the source reports. */
  record View(String name, List<String> columns, String query, String ending) {}

  static Source open(String given) {
    return given.matches("(?is)(jdbc:)?(mysql|mariadb)://.*")
        ? MySqlSource.open(given)
        : SqliteSource.open(given);
  }

  SQLDialect dialect();

  PlainSql sql();

  Schema schema();

  /** An expression of the source's SQL, as the standard spells its strings and its arithmetic. */
  String standard(String expression);

  /** The query for a table's rows. */
  String select(SourceTable table);

  /** A {@code String}, {@code Long}, {@code Double} or {@code byte[]}. */
  @Nullable Object value(ResultSet row, int index, SourceColumn column) throws SQLException;

  @Override
  default void close() {
    sql().close();
  }
}
