package dev.trestle.internal.feature.convert;

import dev.trestle.internal.store.transfer.CopyText;
import dev.trestle.internal.store.transfer.TableCopy;
import java.util.ArrayList;
import java.util.HexFormat;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Reads a source's rows as lines for COPY. */
record SourceRows(Source source, Misfits.Remedy remedy, boolean stripNul) {

  TableCopy copyOf(SourceTable table, Misfits misfits) {
    List<SourceColumn> columns = table.columns();
    List<Integer> varying =
        IntStream.range(0, columns.size())
            .filter(i -> Values.varies(columns.get(i).type.kind()))
            .boxed()
            .toList();
    return new TableCopy(
        table.target(),
        columns.stream().map(column -> SourceColumn.newName(column.name)).toList(),
        lines -> forEach(table, values -> line(table, values, misfits).ifPresent(lines)),
        line -> varying.isEmpty() ? line : canonical(line, varying, columns));
  }

  /**
   * So that null can stand for a value that does not fit, its column must take it. A key cannot.
   */
  void allowNullWhereNeeded(SourceTable table) {
    forEach(
        table,
        values -> {
          for (int i = 0; i < values.size(); i++) {
            SourceColumn column = table.columns().get(i);
            try {
              text(values.get(i), column);
            } catch (Values.Misfit e) {
              column.notNull = table.primaryKey().contains(column.name);
            }
          }
        });
  }

  private Optional<byte[]> line(SourceTable table, List<@Nullable Object> values, Misfits misfits) {
    List<@Nullable String> cells = new ArrayList<>(values.size());
    boolean kept = true;
    for (int i = 0; i < values.size(); i++) {
      SourceColumn column = table.columns().get(i);
      try {
        cells.add(text(values.get(i), column));
      } catch (Values.Misfit e) {
        Misfits.Remedy applied =
            remedy == Misfits.Remedy.NULL && column.notNull ? Misfits.Remedy.STOP : remedy;
        misfits.add(
            applied,
            () -> Misfits.place(table, key(table, values), column.name) + ": " + e.getMessage());
        kept &= applied == Misfits.Remedy.NULL;
        cells.add(null);
      }
    }
    return kept ? Optional.of(CopyText.line(cells)) : Optional.empty();
  }

  private @Nullable String text(@Nullable Object value, SourceColumn column) {
    if (value == null) {
      if (column.notNull) {
        throw new Values.Misfit("is null, which a key cannot be");
      }
      return null;
    }
    return Values.text(
        stripNul && value instanceof String text && column.type.kind() != ColumnType.Kind.BYTES
            ? text.replace("\0", "")
            : value,
        column.type);
  }

  private static List<@Nullable String> key(SourceTable table, List<@Nullable Object> values) {
    List<@Nullable String> key = new ArrayList<>();
    for (String name : table.key()) {
      Object value = values.get(table.columns().indexOf(table.column(name).orElseThrow()));
      key.add(
          value instanceof byte[] bytes
              ? HexFormat.of().formatHex(bytes)
              : Objects.toString(value, null));
    }
    return key;
  }

  private static byte[] canonical(byte[] line, List<Integer> varying, List<SourceColumn> columns) {
    List<@Nullable String> cells = CopyText.cells(line);
    for (int i : varying) {
      String cell = cells.get(i);
      cells.set(i, cell == null ? null : Values.canonical(cell, columns.get(i).type.kind()));
    }
    return CopyText.line(cells);
  }

  private void forEach(SourceTable table, Consumer<List<@Nullable Object>> handler) {
    source.forEach(
        source.select(table),
        table.columns().stream().map(column -> column.type).toList(),
        handler);
  }
}
