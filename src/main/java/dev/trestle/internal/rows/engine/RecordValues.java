package dev.trestle.internal.rows.engine;

import com.fasterxml.jackson.core.JsonProcessingException;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.store.codec.Codec;
import dev.trestle.internal.store.codec.InvalidValue;
import dev.trestle.internal.store.codec.JavaTypes;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.util.List;
import java.util.Map;
import org.jooq.DSLContext;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/**
 * Moves values between jOOQ records and PostgreSQL's text. The database converts what has no plain
 * JSON form.
 */
final class RecordValues {
  private static final Map<Class<?>, List<Object>> INFINITE =
      Map.of(
          OffsetDateTime.class,
          List.of(OffsetDateTime.MIN, OffsetDateTime.MAX),
          LocalDateTime.class,
          List.of(LocalDateTime.MIN, LocalDateTime.MAX),
          LocalDate.class,
          List.of(LocalDate.MIN, LocalDate.MAX));

  private RecordValues() {}

  /** A value that Java cannot hold, such as a numeric NaN, stays null. */
  static <T> void set(Record row, Field<T> column, String text, Codec codec, DSLContext sql) {
    Class<T> type = column.getType();
    if (type == String.class || type == Object.class) {
      row.set(column, type.cast(text));
    } else if (INFINITE.containsKey(type) && text.endsWith("infinity")) {
      row.set(column, type.cast(INFINITE.get(type).get(text.startsWith("-") ? 0 : 1)));
    } else if (JavaTypes.of(type).isEmpty()) {
      row.set(column, sql.fetchValue(DSL.val(text).cast(column.getDataType())));
    } else {
      try {
        row.set(column, Json.mapper().treeToValue(codec.toJson(text), type));
      } catch (JsonProcessingException e) {
        row.set(column, null);
      }
    }
  }

  static <T> @Nullable String toText(Record row, Field<T> column, Codec codec, DSLContext sql) {
    T value = row.get(column);
    if (value == null || value instanceof String) {
      return (String) value;
    }
    int infinite = INFINITE.getOrDefault(value.getClass(), List.of()).indexOf(value);
    if (infinite >= 0) {
      return infinite == 0 ? "-infinity" : "infinity";
    }
    if (JavaTypes.of(column.getType()).isEmpty()) {
      return sql.fetchValue(DSL.val(value, column).cast(String.class));
    }
    try {
      return codec.read(Json.parse(Json.text(value)));
    } catch (InvalidValue e) {
      throw new IllegalArgumentException(column + " " + e.expected(), e);
    }
  }
}
