package dev.trestle.internal.feature.convert;

import dev.trestle.internal.store.postgres.PlainSql;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jooq.SQLDialect;
import org.jspecify.annotations.Nullable;

/** A database to convert. It is only read, and all from one snapshot. */
sealed interface Source extends AutoCloseable permits MySqlSource, SqliteSource {
  /** Everything but the rows, and what its translation loses. */
  record Schema(List<SourceTable> tables, List<View> views, List<Loss> losses) {
    Schema() {
      this(new ArrayList<>(), new ArrayList<>(), new ArrayList<>());
    }

    void lose(String what, String reason, String definition) {
      losses.add(new Loss(what, reason, definition));
    }
  }

  /** Its {@code query} is in the source's SQL. The columns are those that the source reports. */
  record View(String name, List<String> columns, String query, String ending) {}

  /**
   * Something of the source that the new schema lacks, or that behaves differently there.
   *
   * @param definition as the source has it
   */
  record Loss(String what, String reason, String definition) {
    /** Each line has a mark before it, so that none can pass for one of a migration's own. */
    String asComment() {
      return ("-- Lost: " + this).replaceAll("\\R", " ")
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

  /** A name. */
  String quote(String name);

  /** The expression that gives a column's values. */
  String read(SourceColumn column);

  /** The query for a table's rows. */
  default String select(SourceTable table) {
    return table.columns().stream()
        .map(this::read)
        .collect(Collectors.joining(", ", "select ", " from " + quote(table.name())));
  }

  /** A number, a text or null, in the source's SQL. */
  default String literal(@Nullable Object value) {
    return value instanceof String text
        ? "'"
            + (this instanceof MySqlSource ? text.replace("\\", "\\\\") : text).replace("'", "''")
            + "'"
        : String.valueOf(value);
  }

  /**
   * Hands over each row of a query. Few are fetched at a time, since each may hold a large value.
   */
  default void forEach(
      String query, List<ColumnType> types, Consumer<List<@Nullable Object>> handler) {
    try (Statement statement = sql().connection().createStatement()) {
      statement.setEscapeProcessing(false);
      statement.setFetchSize(16);
      try (ResultSet rows = statement.executeQuery(query)) {
        while (rows.next()) {
          List<@Nullable Object> values = new ArrayList<>(types.size());
          for (ColumnType type : types) {
            values.add(value(rows, values.size() + 1, type));
          }
          handler.accept(values);
        }
      }
    } catch (SQLException e) {
      throw PlainSql.failure(e);
    }
  }

  /** A {@code String}, {@code Long}, {@code Double} or {@code byte[]}. */
  @Nullable Object value(ResultSet row, int index, ColumnType type) throws SQLException;

  @Override
  default void close() {
    sql().close();
  }
}
