package dev.trestle.internal.rows.values;

import dev.trestle.internal.base.json.Converters;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.codec.Codec;
import dev.trestle.internal.store.codec.InvalidValue;
import dev.trestle.internal.store.codec.JavaTypes;
import dev.trestle.internal.store.codec.JavaValues;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jooq.DSLContext;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/**
 * Moves values between jOOQ records and PostgreSQL's text. The database converts what has no plain
 * Java form.
 */
public final class RecordValues {
  private RecordValues() {}

  /**
   * Sets a column to a value that is stored. One that its type cannot hold is the program's fault,
   * and not its caller's.
   */
  public static <T> void set(
      Record row, Field<T> column, String text, Codec codec, DSLContext sql) {
    try {
      row.set(column, fromText(column, text, codec, sql));
    } catch (InvalidValue e) {
      throw new IllegalStateException(
          "What is stored in "
              + column
              + " "
              + e.expected()
              + ". Correct the row, or give the column another Java type with codegen --config.",
          e);
    }
  }

  /** Whether Jackson makes the column's Java value from the JSON of this text. */
  public static boolean isPlain(Field<?> column, String text) {
    Class<?> type = column.getType();
    return Converters.of(column) == null
        && (type == String.class || (JavaTypes.of(type).isPresent() && !text.endsWith("infinity")));
  }

  /**
   * Throws {@link InvalidValue} for a value that the Java type cannot hold, or that a converter
   * refuses.
   */
  public static <T> T fromText(Field<T> column, String text, Codec codec, DSLContext sql) {
    Class<?> type = Converters.storedType(column);
    if (!JavaValues.knows(type)) {
      return sql.fetchValue(DSL.val(text).cast(column.getDataType()));
    }
    Object stored = JavaValues.read(type, text, codec);
    try {
      return Converters.converted(column, stored);
    } catch (IllegalArgumentException e) {
      throw refusal(column);
    }
  }

  /** Names the values that an enum's converter takes. */
  public static InvalidValue refusal(Field<?> column) {
    List<Object> choices = choices(column);
    return choices.isEmpty()
        ? new InvalidValue(
            "invalid",
            "is not a valid " + String.join(" ", Names.words(column.getType().getSimpleName())))
        : new InvalidValue(
            "not_allowed",
            choices.stream()
                .map(String::valueOf)
                .collect(Collectors.joining(", ", "must be one of: ", "")));
  }

  /** What is stored for each constant, if the column is converted to an enum. */
  public static <T> List<Object> choices(Field<T> column) {
    return Stream.ofNullable(column.getType().getEnumConstants())
        .flatMap(Stream::of)
        .flatMap(one -> Stream.ofNullable(Converters.stored(column, one)))
        .toList();
  }

  @SuppressWarnings("unchecked")
  public static <T> @Nullable String toText(
      @Nullable Object own, Field<T> column, Codec codec, DSLContext sql) {
    T value = (T) own;
    Object stored = Converters.stored(column, value);
    if (stored == null) {
      return null;
    }
    if (!JavaValues.knows(Converters.storedType(column))) {
      return sql.fetchValue(
          DSL.field(
              "({0})::text", String.class, DSL.cast(DSL.val(value, column), column.getDataType())));
    }
    try {
      return JavaValues.write(stored, codec);
    } catch (InvalidValue e) {
      throw new IllegalArgumentException(column + " " + e.expected(), e);
    }
  }
}
