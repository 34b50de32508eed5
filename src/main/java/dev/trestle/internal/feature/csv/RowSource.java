package dev.trestle.internal.feature.csv;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.rows.Creation;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.values.RowInput.Mode;
import dev.trestle.internal.store.codec.InvalidValue;
import dev.trestle.validation.Validation;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.ObjLongConsumer;
import org.jspecify.annotations.Nullable;

/** A file's rows, checked as the rows of a JSON body are. A row's place is {@code body[LINE]}. */
final class RowSource {
  /** What PostgreSQL and MySQL write for null. An export quotes a text that reads the same. */
  static final String FOREIGN_NULL = "\\N";

  private final CsvFile file;
  private final Creation creation;
  private final Mode mode;
  private final List<@Nullable ColumnReader> columns = new ArrayList<>();
  private final NonDataRows nonData;
  private final boolean nullsNamed;

  RowSource(CsvFile file, Creation creation, Mode mode) {
    this.file = file;
    this.creation = creation;
    this.mode = mode;
    for (ApiField field : file.fields()) {
      columns.add(field == null ? null : new ColumnReader(file, columns.size(), field));
    }
    nullsNamed = file.options().single("nulls") != null;
    nonData = new NonDataRows(file, columns);
  }

  /** Passes each row that has no fault, with its line, and throws the faults at the end. */
  void forEach(long skipped, ObjLongConsumer<Creation.NewRow> rows) {
    AtomicLong seen = new AtomicLong();
    Validation body = creation.rows().validation();
    file.forEach(
        line -> {
          if (seen.incrementAndGet() > skipped) {
            pass(line, body, rows);
          }
          return true;
        });
    body.finish();
  }

  private void pass(Lines.Line line, Validation body, ObjLongConsumer<Creation.NewRow> rows) {
    long before = body.faultCount();
    Validation at = body.at(Math.toIntExact(line.number()));
    Creation.NewRow row = nonData.admit(line, at) ? read(line, at) : null;
    if (row != null && body.faultCount() == before) {
      rows.accept(row, line.number());
    }
  }

  private Creation.@Nullable NewRow read(Lines.Line line, Validation at) {
    long before = at.faultCount();
    ObjectNode json = Json.object();
    Map<ApiField, String> exact = new HashMap<>(0);
    if (line.cells().size() < columns.size()
        && columns.subList(line.cells().size(), columns.size()).stream()
            .anyMatch(Objects::nonNull)) {
      at.reject(
          "missing_cells",
          "has " + line.cells().size() + " cells, and the header has " + columns.size());
    }
    for (int i = 0; i < line.cells().size(); i++) {
      ColumnReader column = i < columns.size() ? columns.get(i) : null;
      String cell = line.cell(i);
      if (column != null) {
        if (!nullsNamed && FOREIGN_NULL.equals(cell) && !line.quoted().get(i)) {
          at.at(column.field.name())
              .reject(
                  "ambiguous",
                  "is \\N, which some programs write for null. Set the option nulls to \\N, or quote the cell if it is text.");
        } else {
          put(column, cell, json, exact, at);
        }
      } else if (cell != null && !cell.isBlank() && !file.isSkipped(i)) {
        at.reject(
            "extra_cell",
            "has a value in column "
                + (i + 1)
                + ", which has no heading. Quote a value that holds the delimiter.");
      }
    }
    if (at.faultCount() > before) {
      return null;
    }
    Creation.NewRow row = creation.read(json, mode, at);
    exact.forEach((field, text) -> keepExact(row, field, json.get(field.name()), text));
    return row;
  }

  /** Stores what JSON could not carry, unless a rule has changed the value. */
  private static void keepExact(Creation.NewRow row, ApiField field, JsonNode sent, String exact) {
    try {
      String unchanged = field.codec().read(sent);
      row.input().values().replace(field, unchanged, exact);
      row.changes().values().replace(field, unchanged, exact);
    } catch (InvalidValue refusedOrIgnored) {
      // Checking the row has reported it, unless the column is passed over.
    }
  }

  private static void put(
      ColumnReader column,
      @Nullable String cell,
      ObjectNode json,
      Map<ApiField, String> exact,
      Validation at) {
    try {
      ColumnReader.Value value = column.read(cell);
      if (value.exact() != null) {
        exact.put(column.field, value.exact());
      }
      if (!value.json().isMissingNode()) {
        json.set(column.field.name(), value.json());
      }
    } catch (InvalidValue e) {
      at.at(column.field.name()).reject(e.code(), e.expected());
    }
  }
}
