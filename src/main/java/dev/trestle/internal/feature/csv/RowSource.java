package dev.trestle.internal.feature.csv;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.rows.engine.Creation;
import dev.trestle.internal.rows.engine.RowInput.Mode;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.store.codec.InvalidValue;
import dev.trestle.validation.Validation;
import java.io.IOException;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.ObjLongConsumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A file's rows, checked as the rows of a JSON body are. A row's place is {@code body[LINE]}. */
final class RowSource {
  private final CsvFile file;
  private final Creation creation;
  private final Mode mode;
  private final List<@Nullable ColumnReader> columns = new ArrayList<>();

  private final NonDataRows nonData;

  RowSource(CsvFile file, Creation creation, Mode mode) {
    this.file = file;
    this.creation = creation;
    this.mode = mode;
    for (ApiField field : file.fields()) {
      columns.add(field == null ? null : new ColumnReader(file, columns.size(), field));
    }
    nonData = new NonDataRows(file, columns);
  }

  /** Passes each row that has no fault, with its line, and throws the faults at the end. */
  void forEach(long skipped, ObjLongConsumer<Creation.NewRow> rows) throws IOException {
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
    Map<ApiField, String> exactJson = new HashMap<>(0);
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
        put(column, cell, json, exactJson, at);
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
    exactJson.forEach(
        (field, text) ->
            Stream.of(row.input(), row.changes())
                .forEach(
                    input ->
                        input.values().replace(field, Json.text(json.get(field.name())), text)));
    return row;
  }

  /**
   * JSON keeps its own text where no rule changed it, and its own null, for which an empty object
   * stands in meanwhile.
   */
  private static void put(
      ColumnReader column,
      @Nullable String cell,
      ObjectNode json,
      Map<ApiField, String> exactJson,
      Validation at) {
    try {
      JsonNode value = column.read(cell);
      if (cell != null && !cell.isEmpty() && column.field.type().isJson()) {
        exactJson.put(column.field, Formulas.unescape(cell));
        value = value.isNull() ? Json.object() : value;
      }
      if (!value.isMissingNode()) {
        json.set(column.field.name(), value);
      }
    } catch (InvalidValue e) {
      at.at(column.field.name()).reject(e.code(), e.expected());
    }
  }
}
