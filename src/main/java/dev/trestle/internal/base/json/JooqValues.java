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
import java.util.concurrent.Future;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.commons.io.function.IOBiConsumer;
import org.jooq.EnumType;
import org.jooq.JSONB;
import org.jooq.Record;
import org.jooq.types.YearToSecond;
import org.jspecify.annotations.Nullable;

/** Reads and writes jOOQ's records, enums, intervals and JSON values as JSON. */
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
    addSerializer(Record.class, new StoredRecords.Writer());
    writes(
        Future.class,
        (value, out) -> {
          throw new IllegalArgumentException(
              "A future is awaited only where the handler itself returns it");
        });
    addDeserializer(JSONB.class, reader(node -> JSONB.valueOf(node.toString())));
    addDeserializer(org.jooq.JSON.class, reader(node -> org.jooq.JSON.valueOf(node.toString())));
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
                ? new StoredRecords.Reader(type.getRawClass())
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

  private <T> void writes(Class<T> type, IOBiConsumer<T, JsonGenerator> writing) {
    addSerializer(
        type,
        new JsonSerializer<T>() {
          @Override
          public void serialize(T value, JsonGenerator out, SerializerProvider provider)
              throws IOException {
            writing.accept(value, out);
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
