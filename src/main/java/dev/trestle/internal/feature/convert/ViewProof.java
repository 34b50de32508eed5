package dev.trestle.internal.feature.convert;

import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.internal.store.transfer.CopyText;
import dev.trestle.internal.store.transfer.RowSum;
import dev.trestle.internal.store.transfer.Transfer;
import dev.trestle.service.StartupException;
import java.math.BigDecimal;
import java.math.MathContext;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** Compares the rows of each view on both sides, once the tables are filled. */
record ViewProof(Source source, PlainSql target) {
  /** Joins, comparisons and counts mean the same everywhere. */
  private static final Pattern OWN_MEANING =
      Pattern.compile(
          "(?i)\\b(?!(select|from|join|on|where|and|or|not|in|exists|as|using|count|sum|min|max|coalesce|having|by|all|union)\\b)\\w+\\s*\\(|[/%^]|\\b(like|glob|regexp|limit)\\b");

  /** Adds to the losses. A view that PostgreSQL lacks is among them already. */
  void run(Source.Schema schema) {
    for (Source.View view : schema.views()) {
      TableName name = new TableName("public", SourceColumn.newName(view.name()));
      List<PlainSql.Row> columns =
          target.rows(
              "select attname, typname, typcategory from pg_attribute join pg_type t on t.oid = atttypid where attrelid = to_regclass(?) and attnum > 0 order by attnum",
              name.sql());
      if (!columns.isEmpty()) {
        target.execute("savepoint trestle_view");
        Optional<String> difference;
        try {
          difference = compare(view, name, columns);
        } catch (StartupException | Values.Misfit e) {
          difference =
              Optional.of(
                  "its rows cannot be compared: "
                      + String.valueOf(e.getMessage()).lines().findFirst().orElse(""));
        }
        target.execute("rollback to trestle_view");
        difference.ifPresent(reason -> schema.lose("the view " + view.name(), reason, ""));
      }
    }
  }

  private Optional<String> compare(Source.View view, TableName name, List<PlainSql.Row> columns) {
    List<ColumnType> types =
        columns.stream()
            .map(column -> ColumnType.inPostgres(column.text(1), column.text(2)))
            .toList();
    String select =
        view.columns().stream()
            .map(source::quote)
            .collect(Collectors.joining(", ", "select ", " from " + source.quote(view.name())));
    // With no ORDER BY, neither side promises the order of a list.
    boolean unordered =
        Pattern.compile("(?i)group_concat\\s*\\(").matcher(view.query()).find()
            && !SqlText.masked(view.query())
                .matches("(?is).*group_concat\\s*\\([^()]*order\\s+by.*");
    int[] scales = new int[types.size()];
    RowSum theirs = new RowSum();
    source.forEach(
        select,
        types,
        values -> {
          List<@Nullable String> cells = new ArrayList<>();
          for (int i = 0; i < values.size(); i++) {
            Object value = values.get(i);
            cells.add(value == null ? null : Values.text(value, types.get(i)));
            // MySQL gives all values of a column the same digits.
            scales[i] =
                value instanceof String digits
                        && source instanceof MySqlSource
                        && types.get(i).kind() == ColumnType.Kind.DECIMAL
                    ? Math.max(scales[i], new BigDecimal(digits).scale())
                    : scales[i];
          }
          theirs.add(canonical(cells, types, scales, unordered));
        });
    RowSum ours = new RowSum();
    Transfer.read(
        target,
        name,
        columns.stream().map(column -> column.text(0)).toList(),
        line -> ours.add(canonical(CopyText.cells(line), types, scales, unordered)));
    if (!ours.matches(theirs)) {
      return Optional.of(
          ours.rows() == theirs.rows()
              ? "its rows have other values in PostgreSQL"
              : "it has "
                  + theirs.rows()
                  + " rows in the source, and "
                  + ours.rows()
                  + " in PostgreSQL");
    }
    return ours.rows() == 0 && OWN_MEANING.matcher(SqlText.masked(view.query())).find()
        ? Optional.of("it has no rows by which its translation could be proved")
        : Optional.empty();
  }

  /** Sums of floating-point numbers differ in their last digits with the order of the rows. */
  private static byte[] canonical(
      List<@Nullable String> cells, List<ColumnType> types, int[] scales, boolean unordered) {
    for (int i = 0; i < cells.size(); i++) {
      String cell = cells.get(i);
      ColumnType.Kind kind = types.get(i).kind();
      if (cell != null && (kind == ColumnType.Kind.DECIMAL || kind == ColumnType.Kind.DOUBLE)) {
        BigDecimal number =
            scales[i] == 0
                ? new BigDecimal(cell)
                : new BigDecimal(cell).setScale(scales[i], RoundingMode.HALF_UP);
        cells.set(i, number.round(new MathContext(12)).stripTrailingZeros().toString());
      } else if (cell != null) {
        cells.set(
            i,
            unordered && kind == ColumnType.Kind.TEXT
                ? Arrays.toString(cell.chars().sorted().toArray())
                : kind == ColumnType.Kind.REAL
                    ? new BigDecimal(cell).round(new MathContext(5)).stripTrailingZeros().toString()
                    : Values.canonical(cell, kind));
      }
    }
    return CopyText.line(cells);
  }
}
