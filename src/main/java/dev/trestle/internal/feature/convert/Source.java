package dev.trestle.internal.feature.convert;

import dev.trestle.internal.store.postgres.PlainSql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jooq.SQLDialect;
import org.jspecify.annotations.Nullable;

/** A database to convert. It is only read, and all from one snapshot. */
sealed interface Source extends AutoCloseable permits MySqlSource, SqliteSource {
  /** Everything but the rows, and what the user is to be told about its translation. */
  record Schema(
      List<SourceTable> tables, List<View> views, List<Omission> omissions, List<String> doubts) {
    Schema() {
      this(new ArrayList<>(), new ArrayList<>(), new ArrayList<>(), new ArrayList<>());
    }

    void omit(String what, String reason, String definition) {
      omissions.add(new Omission(what, reason, definition));
    }
  }

  /** Its {@code query} is in the source's SQL. The columns are those that the source reports. */
  record View(String name, List<String> columns, String query, String ending) {}

  /**
   * Something of the source that the new schema lacks.
   *
   * @param definition as the source has it
   */
  record Omission(String what, String reason, String definition) {
    /** Each line has a mark before it, so that none can pass for one of a migration's own. */
    String asComment() {
      return ("-- Left out: " + this).replaceAll("\\R", " ")
          + "\n"
          + (definition.isBlank()
              ? ""
              : Stream.of(definition.strip().split("\\R"))
                  .map(line -> "--   source: " + line + "\n")
                  .collect(Collectors.joining()));
    }

    @Override
    public String toString() {
      return what + " (" + reason + ")";
    }
  }

  static Source open(String given) {
    return given.matches("(?is)(jdbc:)?(mysql|mariadb)://.*")
        ? MySqlSource.open(given)
        : SqliteSource.open(given);
  }

  /** Rows of a catalog, grouped by their first cell. */
  static Collection<List<PlainSql.Row>> grouped(List<PlainSql.Row> rows) {
    return rows.stream()
        .collect(Collectors.groupingBy(row -> row.text(0), LinkedHashMap::new, Collectors.toList()))
        .values();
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
