package dev.trestle.resource;

import dev.trestle.internal.Internal;
import dev.trestle.internal.store.codec.ArrayCodec;
import dev.trestle.internal.store.codec.Codec;
import dev.trestle.internal.store.codec.Codecs;
import dev.trestle.internal.store.codec.InvalidValue;
import dev.trestle.internal.store.codec.JavaTypes;
import dev.trestle.internal.store.codec.JavaValues;
import java.sql.SQLException;
import org.jooq.BindingGetResultSetContext;
import org.jooq.BindingSQLContext;
import org.jooq.BindingSetStatementContext;
import org.jooq.Converter;
import org.jooq.exception.DataTypeException;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/**
 * Sends and reads a column as text. Generated classes use it for the types that jOOQ does not know,
 * and for those of which it changes some values.
 *
 * @param <T> what jOOQ takes the column for
 * @param <U> the type in Java
 */
@Internal
public final class TextBinding<T, U> extends org.jooq.impl.AbstractBinding<T, U> {
  private static final long serialVersionUID = 1;
  private final Class<U> type;
  private final char delimiter;

  public TextBinding(Class<U> type) {
    this(type, ',');
  }

  /** The {@code delimiter} stands between the items of an array. */
  public TextBinding(Class<U> type, char delimiter) {
    this.type = type;
    this.delimiter = delimiter;
  }

  @Override
  @SuppressWarnings("unchecked")
  public Converter<T, U> converter() {
    return Converter.ofNullable(
        (Class<T>) Object.class,
        type,
        value -> type.isInstance(value) ? type.cast(value) : read(value.toString()),
        value -> (T) value);
  }

  @Override
  protected void sqlInline(BindingSQLContext<U> context) {
    context.render().visit(DSL.inline(text(context.value()))).sql(cast());
  }

  @Override
  protected void sqlBind(BindingSQLContext<U> context) {
    context.render().sql(context.variable()).sql(cast());
  }

  @Override
  public void set(BindingSetStatementContext<U> context) throws SQLException {
    context.statement().setObject(context.index(), text(context.value()), java.sql.Types.OTHER);
  }

  @Override
  public void get(BindingGetResultSetContext<U> context) throws SQLException {
    String text = context.resultSet().getString(context.index());
    context.value(text == null ? null : read(text));
  }

  /** A string may stand for any type, which PostgreSQL infers. */
  private String cast() {
    return type == String.class || type == String[].class
        ? ""
        : "::" + JavaTypes.of(type).orElseThrow().label();
  }

  private Codec codec() {
    return type == String[].class
        ? new ArrayCodec(Codecs.TEXT, delimiter)
        : Codecs.of(JavaTypes.of(type).orElseThrow());
  }

  private U read(String text) {
    try {
      return type.cast(JavaValues.read(type, text, codec()));
    } catch (InvalidValue e) {
      throw new DataTypeException("What is stored " + e.expected(), e);
    }
  }

  private @Nullable String text(@Nullable Object value) {
    return value == null ? null : JavaValues.write(value, codec());
  }
}
