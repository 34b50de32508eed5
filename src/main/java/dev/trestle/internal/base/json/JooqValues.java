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
import dev.trestle.internal.base.text.Names;
import java.io.IOException;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Period;
import java.util.function.Function;
import java.util.stream.Stream;
import org.apache.commons.io.function.IOBiConsumer;
import org.jooq.EnumType;
import org.jooq.Field;
import org.jooq.JSONB;
import org.jooq.Record;
import org.jooq.types.DayToSecond;
import org.jooq.types.YearToMonth;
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
    writes(YearToSecond.class, (value, out) -> out.writeString(writeInterval(value)));
    addDeserializer(org.jooq.XML.class, reader(node -> org.jooq.XML.valueOf(node.asText())));
    addDeserializer(YearToSecond.class, reader(node -> readInterval(node.asText())));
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

  /**
   * Reads a generated record, whose members go by the names of its columns or by those in
   * camelCase. Outside a body, a null leaves its column unset, so that writing the record back
   * erases nothing that its reader could not see.
   */
  static final class RecordReader extends JsonDeserializer<Record> {
    private final Class<?> type;

    RecordReader(Class<?> type) {
      this.type = type;
    }

    @Override
    public Record deserialize(JsonParser parser, DeserializationContext context)
        throws IOException {
      JsonNode json = context.readTree(parser);
      if (!json.isObject()) {
        return context.reportInputMismatch(type, "A record must be an object");
      }
      Record row = Json.newRecord(type);
      for (Field<?> column : row.fields()) {
        JsonNode value =
            json.get(json.has(column.getName()) ? column.getName() : Names.camel(column.getName()));
        if (value != null
            && (!value.isNull() || context.getAttribute(RecordReader.class) != null)) {
          set(row, column, value);
        }
      }
      if (context.getAttribute(Json.AS_STORED) != null) {
        row.changed(false);
      }
      return row;
    }

    private static <T> void set(Record row, Field<T> column, JsonNode value) throws IOException {
      row.set(
          column,
          value.isNull()
              ? null
              : value instanceof com.fasterxml.jackson.databind.node.POJONode typed
                  ? column.getType().cast(typed.getPojo())
                  : Json.mapper().treeToValue(value, column.getType()));
    }
  }

  /** An interval is an ISO 8601 duration, in which each part has its own sign. */
  private static String writeInterval(YearToSecond value) {
    Duration time = value.getDayToSecond().toDuration();
    Period date =
        Period.ofMonths(value.getYearToMonth().intValue())
            .normalized()
            .withDays((int) time.toDays());
    Duration rest = time.minusDays(time.toDays());
    return date.isZero()
        ? rest.toString()
        : date + (rest.isZero() ? "" : rest.toString().substring(1));
  }

  @SuppressWarnings("JavaPeriodGetDays")
  private static YearToSecond readInterval(String text) {
    try {
      String[] parts = text.split("T", 2);
      Period date = parts[0].endsWith("P") ? Period.ZERO : Period.parse(parts[0]);
      Duration time =
          parts.length == 1
              ? Duration.ZERO
              : Duration.parse((text.startsWith("-") ? "-PT" : "PT") + parts[1]);
      YearToMonth months = new YearToMonth(0, (int) Math.abs(date.toTotalMonths()));
      return new YearToSecond(
          date.toTotalMonths() < 0 ? months.neg() : months,
          DayToSecond.valueOf(time.plusDays(date.getDays())));
    } catch (DateTimeException e) {
      throw new IllegalArgumentException(e);
    }
  }
}
