package dev.trestle.resource;

import dev.trestle.internal.Internal;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.store.codec.ArrayCodec;
import dev.trestle.internal.store.codec.Codec;
import dev.trestle.internal.store.codec.Codecs;
import dev.trestle.internal.store.codec.Literals;
import java.sql.SQLException;
import java.util.Arrays;
import java.util.Objects;
import org.jooq.BindingGetResultSetContext;
import org.jooq.BindingSQLContext;
import org.jooq.BindingSetStatementContext;
import org.jooq.Converter;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/**
 * Sends and reads a column as text, and lets PostgreSQL infer its type. Generated classes use it
 * for the types that jOOQ does not know.
 *
 * @param <T> what jOOQ takes the column for
 * @param <U> {@code String} or {@code String[]}
 */
@Internal
public final class TextBinding<T, U> extends org.jooq.impl.AbstractBinding<T, U> {
  private static final long serialVersionUID = 1;

  private static final Codec ARRAY = new ArrayCodec(Codecs.TEXT, ',');

  private final Class<U> type;

  public TextBinding(Class<U> type) {
    this.type = type;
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
    context.render().visit(DSL.inline(text(context.value())));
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

  private U read(String text) {
    return type.isArray() ? Json.mapper().convertValue(ARRAY.toJson(text), type) : type.cast(text);
  }

  private static @Nullable String text(@Nullable Object value) {
    return value instanceof String[] items
        ? Literals.arrayOf(Arrays.asList(items), ',')
        : Objects.toString(value, null);
  }
}
