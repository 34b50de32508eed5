package dev.trestle.internal.feature.convert;

import dev.trestle.internal.store.catalog.TableName;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A table of the source.
 *
 * @param checks conditions in the source's SQL
 * @param nextKey the number that the source would give to its next row
 */
record SourceTable(
    String name,
    String comment,
    List<SourceColumn> columns,
    List<String> primaryKey,
    List<Index> indexes,
    List<ForeignKey> foreignKeys,
    List<String> checks,
    long nextKey) {
  /** An index on columns, or with a {@code definition} on expressions or on some rows. */
  record Index(String name, boolean unique, List<Term> terms, @Nullable String definition) {}

  /** {@code prefix} is how many characters it holds, or 0 for all. */
  record Term(String column, boolean descending, long prefix) {}

  /** With no {@code parentColumns}, it refers to the parent's primary key. */
  record ForeignKey(
      List<String> columns,
      String parent,
      List<String> parentColumns,
      String onDelete,
      String onUpdate,
      boolean deferred) {}

  /** Neither source minds the case of a name. */
  Optional<SourceColumn> column(String wanted) {
    return columns.stream().filter(column -> column.name.equalsIgnoreCase(wanted)).findFirst();
  }

  TableName target() {
    return new TableName("public", SourceColumn.newName(name));
  }

  /** What names a row in a message. */
  List<String> key() {
    return primaryKey.isEmpty() ? List.of(columns.get(0).name) : primaryKey;
  }

  /** The columns that an expression names. */
  List<SourceColumn> namedIn(String sql) {
    String bare =
        SqlText.rewrite(
            sql, SqlText.QUOTED, same -> same, quoted -> quoted.startsWith("'") ? "''" : quoted);
    return columns.stream()
        .filter(
            column ->
                Pattern.compile("(?iU)(?<!\\w)" + Pattern.quote(column.name) + "(?!\\w)")
                    .matcher(bare)
                    .find())
        .toList();
  }

  /** Those that a check compares with text, whatever its case. */
  List<SourceColumn> caselessIn(String check) {
    return namedIn(check).stream()
        .filter(
            column ->
                check.contains("'")
                    && column.comparesCaseless
                    && column.type.kind() == ColumnType.Kind.TEXT)
        .toList();
  }
}
