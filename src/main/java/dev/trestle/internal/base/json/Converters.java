package dev.trestle.internal.base.json;

import java.util.Objects;
import org.jooq.Converter;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.types.YearToSecond;
import org.jspecify.annotations.Nullable;

/** The converters that generated classes have for their columns. */
public final class Converters {
  private static final Class<?> IDENTITY = org.jooq.Converters.identity(Object.class).getClass();

  private Converters() {}

  /** Null for none, and for one that only gives a plain Java type to what jOOQ does not know. */
  @SuppressWarnings("unchecked")
  public static <T> @Nullable Converter<Object, T> of(Field<T> column) {
    Converter<?, T> converter = column.getConverter();
    if (converter.getClass() == IDENTITY) {
      return null;
    }
    Class<?> item =
        converter.toType().isArray() ? converter.toType().getComponentType() : converter.toType();
    boolean plain =
        converter.fromType() == Object.class
            && (item == String.class
                || item == YearToSecond.class
                || item.getPackageName().equals("java.time"));
    return plain ? null : (Converter<Object, T>) converter;
  }

  /** The Java type of the column's values before any converter. */
  public static Class<?> storedType(Field<?> column) {
    Converter<Object, ?> converter = of(column);
    return converter == null ? column.getType() : converter.fromType();
  }

  public static <T> @Nullable Object stored(Record row, Field<T> column) {
    return stored(column, row.get(column));
  }

  public static <T> @Nullable Object stored(Field<T> column, @Nullable T value) {
    Converter<Object, T> converter = of(column);
    return converter == null || value == null ? value : converter.to(value);
  }

  /**
   * Throws an {@link IllegalArgumentException} for a value that the converter refuses, or makes
   * null.
   */
  public static <T> T converted(Field<T> column, Object stored) {
    Converter<Object, T> converter = of(column);
    if (converter == null) {
      return column.getType().cast(stored);
    }
    try {
      return Objects.requireNonNull(converter.from(stored));
    } catch (RuntimeException e) {
      throw new IllegalArgumentException(
          "The converter of " + column.getName() + " refuses the value", e);
    }
  }
}
