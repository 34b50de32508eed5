package dev.trestle.internal.rows.values;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.store.codec.Codec;
import dev.trestle.internal.store.codec.InvalidValue;
import dev.trestle.internal.store.codec.JavaTypes;
import dev.trestle.internal.store.codec.Literals;
import java.math.BigDecimal;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.util.Arrays;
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
public final class RecordValues {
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
  public static <T> void set(
      Record row, Field<T> column, String text, Codec codec, DSLContext sql) {
    row.set(column, fromText(column, text, codec, sql));
  }

  /** Sets a column from the JSON that an answer holds. Strings stay as they are printed. */
  public static <T> void set(
      Record row, Field<T> column, JsonNode json, Codec codec, DSLContext sql) {
    Class<T> type = column.getType();
    row.set(
        column,
        type == String.class || type == String[].class
            ? fromJson(json, type)
            : fromText(column, codec.read(json), codec, sql));
  }

  /** Whether Jackson makes the column's Java value from the JSON of this text. */
  public static boolean isPlain(Field<?> column, String text) {
    Class<?> type = column.getType();
    return type == String.class || (JavaTypes.of(type).isPresent() && !text.endsWith("infinity"));
  }

  public static <T> @Nullable T fromText(
      Field<T> column, String text, Codec codec, DSLContext sql) {
    Class<T> type = column.getType();
    if (type == String.class) {
      return type.cast(text);
    }
    if (INFINITE.containsKey(type) && text.endsWith("infinity")) {
      return type.cast(INFINITE.get(type).get(text.startsWith("-") ? 0 : 1));
    }
    if (JavaTypes.of(type).isEmpty()) {
      return sql.fetchValue(DSL.val(text).cast(column.getDataType()));
    }
    return fromJson(codec.toJson(text), type);
  }

  private static <T> @Nullable T fromJson(JsonNode json, Class<T> type) {
    try {
      return Json.mapper().treeToValue(json, type);
    } catch (JsonProcessingException | IllegalArgumentException e) {
      return null;
    }
  }

  public static <T> @Nullable String toText(
      Record row, Field<T> column, Codec codec, DSLContext sql) {
    T value = row.get(column);
    if (value == null || value instanceof String) {
      return (String) value;
    }
    if (value instanceof String[] items) {
      return Literals.arrayOf(Arrays.asList(items), ',');
    }
    if (value instanceof BigDecimal number && Math.abs(number.scale()) < 1_000) {
      return number.toPlainString();
    }
    int infinite = INFINITE.getOrDefault(value.getClass(), List.of()).indexOf(value);
    if (infinite >= 0) {
      return infinite == 0 ? "-infinity" : "infinity";
    }
    if (value instanceof Number && codec.isVerbatim()) {
      return value.toString();
    }
    if (JavaTypes.of(column.getType()).isEmpty()) {
      return sql.fetchValue(
          DSL.field(
              "({0})::text", String.class, DSL.cast(DSL.val(value, column), column.getDataType())));
    }
    try {
      return codec.read(Json.parse(Json.text(value)));
    } catch (InvalidValue e) {
      throw new IllegalArgumentException(column + " " + e.expected(), e);
    }
  }
}
