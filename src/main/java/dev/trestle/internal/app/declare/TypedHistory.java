package dev.trestle.internal.app.declare;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.rows.history.RecordedValues;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.sql.RowLayout;
import dev.trestle.internal.rows.values.RecordValues;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.service.HistoryEntry;
import java.time.Instant;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import java.util.stream.Stream;
import org.jooq.Field;
import org.jooq.Record;

/** Turns the entries of a history into records. */
record TypedHistory<R extends Record>(TypedRows<R> typed) {
  HistoryEntry<R> entry(StoredRow row) {
    JsonNode changes = Json.parse(text(row, "changes").orElse("{}"));
    JsonNode key = Json.parse(text(row, "key").orElse("{}"));
    return new HistoryEntry<>(
        text(row, "id").orElseThrow(),
        Instant.parse(
            Objects.requireNonNull(row.resource().field("at"))
                .codec()
                .format(text(row, "at").orElseThrow())),
        text(row, "by"),
        HistoryEntry.Action.valueOf(text(row, "action").orElseThrow().toUpperCase(Locale.ROOT)),
        typed.resource().fields().stream()
            .filter(field -> changes.has(field.name()))
            .<Field<?>>flatMap(
                field -> Stream.ofNullable(typed.table().field(field.column().name())))
            .toList(),
        version(key, changes, 0),
        version(key, changes, 1));
  }

  /** A value of a type that its column no longer has is left null. */
  private R version(JsonNode key, JsonNode changes, int side) {
    R record = typed.sql().newRecord(typed.table());
    for (ApiField field : typed.resource().fields()) {
      Field<?> column = typed.table().field(field.column().name());
      String changed = changes.path(field.name()).path(side).textValue();
      String text = changed == null ? key.path(field.name()).textValue() : changed;
      if (column != null && text != null && RecordedValues.json(field, text).isPresent()) {
        RecordValues.set(record, column, text, field.codec(), typed.sql());
      }
    }
    record.changed(false);
    record.detach();
    return record;
  }

  private static Optional<String> text(StoredRow row, String name) {
    return row.shown().members().stream()
        .flatMap(
            member ->
                member instanceof RowLayout.Value value && value.field().name().equals(name)
                    ? Stream.ofNullable(row.cells()[value.cell()])
                    : Stream.empty())
        .map(cell -> new String(cell, UTF_8))
        .findFirst();
  }
}
