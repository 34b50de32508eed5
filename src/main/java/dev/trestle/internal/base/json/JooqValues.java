package dev.trestle.internal.base.json;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.BeanDescription;
import com.fasterxml.jackson.databind.DeserializationConfig;
import com.fasterxml.jackson.databind.DeserializationContext;
import com.fasterxml.jackson.databind.JavaType;
import com.fasterxml.jackson.databind.JsonDeserializer;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.JsonSerializer;
import com.fasterxml.jackson.databind.SerializerProvider;
import com.fasterxml.jackson.databind.deser.Deserializers;
import com.fasterxml.jackson.databind.module.SimpleModule;
import java.io.IOException;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jooq.EnumType;
import org.jooq.JSONB;
import org.jooq.Record;
import org.jooq.types.YearToSecond;
import org.jspecify.annotations.Nullable;

/** Gives jOOQ's enums their labels in JSON, and its JSON values their content. */
final class JooqValues extends SimpleModule {
  private static final long serialVersionUID = 1;

  JooqValues() {
    super("jooq-values");
    writes(EnumType.class, (value, out) -> out.writeString(value.getLiteral()));
    writes(JSONB.class, (value, out) -> out.writeTree(Json.parse(value.data())));
    writes(org.jooq.JSON.class, (value, out) -> out.writeTree(Json.parse(value.data())));
    writes(org.jooq.XML.class, (value, out) -> out.writeString(value.data()));
    writes(YearToSecond.class, (value, out) -> out.writeString(Intervals.write(value)));
    addDeserializer(org.jooq.XML.class, reader(node -> org.jooq.XML.valueOf(node.asText())));
    addDeserializer(YearToSecond.class, reader(node -> Intervals.read(node.asText())));
    addSerializer(Record.class, new RecordWriter());
    addDeserializer(JSONB.class, reader(node -> JSONB.valueOf(node.toString())));
    addDeserializer(org.jooq.JSON.class, reader(node -> org.jooq.JSON.valueOf(node.toString())));
  }

  /** A response passes the view that its caller may have of a record, as an attribute. */
  private static final class RecordWriter extends JsonSerializer<Record> {
    @Override
    @SuppressWarnings("unchecked")
    public void serialize(Record row, JsonGenerator out, SerializerProvider provider)
        throws IOException {
      Object view = provider.getAttribute(Record.class);
      provider.defaultSerializeValue(
          view == null ? row.intoMap() : ((Function<Record, JsonNode>) view).apply(row), out);
    }
  }

  private interface Writing<T> {
    void write(T value, JsonGenerator out) throws IOException;
  }

  @Override
  public void setupModule(SetupContext context) {
    super.setupModule(context);
    context.addDeserializers(
        new Deserializers.Base() {
          @Override
          public @Nullable JsonDeserializer<?> findBeanDeserializer(
              JavaType type, DeserializationConfig config, BeanDescription description) {
            return type.isTypeOrSubTypeOf(org.jooq.QualifiedRecord.class)
                ? new RecordReader(type.getRawClass())
                : null;
          }

          @Override
          public @Nullable JsonDeserializer<?> findEnumDeserializer(
              Class<?> type, DeserializationConfig config, BeanDescription description) {
            return EnumType.class.isAssignableFrom(type)
                ? reader(node -> label(type, node.asText()))
                : null;
          }
        });
  }

  private static Object label(Class<?> type, String label) {
    return Stream.of(type.getEnumConstants())
        .filter(constant -> ((EnumType) constant).getLiteral().equals(label))
        .findFirst()
        .orElseThrow(IllegalArgumentException::new);
  }

  private <T> void writes(Class<T> type, Writing<T> writing) {
    addSerializer(
        type,
        new JsonSerializer<T>() {
          @Override
          public void serialize(T value, JsonGenerator out, SerializerProvider provider)
              throws IOException {
            writing.write(value, out);
          }
        });
  }

  private static <T> JsonDeserializer<T> reader(Function<JsonNode, T> reading) {
    return new JsonDeserializer<>() {
      @Override
      public T deserialize(JsonParser parser, DeserializationContext context) throws IOException {
        return reading.apply(context.readTree(parser));
      }
    };
  }
}
