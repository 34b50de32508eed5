package dev.trestle.internal.base.json;

import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.DeserializationContext;
import com.fasterxml.jackson.databind.JsonDeserializer;
import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.text.Names;
import java.io.IOException;
import org.jooq.Field;
import org.jooq.Record;

/**
 * Reads a generated record, whose members go by the names of its columns or by those in camelCase.
 * Outside a body, a null leaves its column unset, so that writing the record back erases nothing
 * that its reader could not see.
 */
final class RecordReader extends JsonDeserializer<Record> {
  private final Class<?> type;

  RecordReader(Class<?> type) {
    this.type = type;
  }

  @Override
  public Record deserialize(JsonParser parser, DeserializationContext context) throws IOException {
    JsonNode json = context.readTree(parser);
    if (!json.isObject()) {
      return context.reportInputMismatch(type, "A record must be an object");
    }
    Record row = Json.newRecord(type);
    for (Field<?> column : row.fields()) {
      JsonNode value =
          json.get(json.has(column.getName()) ? column.getName() : Names.camel(column.getName()));
      if (value != null && (!value.isNull() || context.getAttribute(RecordReader.class) != null)) {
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
