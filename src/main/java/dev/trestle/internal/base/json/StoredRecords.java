package dev.trestle.internal.base.json;

import com.fasterxml.jackson.core.JsonGenerator;
import com.fasterxml.jackson.core.JsonParser;
import com.fasterxml.jackson.databind.DeserializationContext;
import com.fasterxml.jackson.databind.JsonDeserializer;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.JsonSerializer;
import com.fasterxml.jackson.databind.SerializerProvider;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.fasterxml.jackson.databind.node.POJONode;
import dev.trestle.internal.base.text.Names;
import java.io.IOException;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jooq.Field;
import org.jooq.Record;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** Generated records as JSON, for payloads, the cache and bodies. */
final class StoredRecords {
  /** The member that names the columns which were set, each with the value that it had before. */
  static final String CHANGED = "$changed";

  private StoredRecords() {}

  /** A response passes a writer that shows only what its caller may see, as an attribute. */
  static final class Writer extends JsonSerializer<Record> {
    @Override
    @SuppressWarnings("unchecked")
    public void serialize(Record row, JsonGenerator out, SerializerProvider provider)
        throws IOException {
      if (provider.getAttribute(Record.class) instanceof JsonSerializer<?> view) {
        ((JsonSerializer<Record>) view).serialize(row, out, provider);
        return;
      }
      Map<String, @Nullable Object> members = new LinkedHashMap<>();
      Map<String, @Nullable Object> changed = new LinkedHashMap<>();
      Record original = row.original();
      for (Field<?> column : row.fields()) {
        members.put(column.getName(), Converters.stored(row, column));
        if (row.changed(column)) {
          changed.put(column.getName(), Converters.stored(original, column));
        }
      }
      if (provider.getAttribute(CHANGED) != null && row instanceof TableRecord) {
        members.put(CHANGED, changed);
      }
      provider.defaultSerializeValue(members, out);
    }
  }

  /**
   * Members go by the names of the columns, or by those in camelCase. Outside a body, and unless it
   * is listed as changed, a null leaves its column unset, so that writing the record back erases
   * nothing that its reader could not see.
   */
  static final class Reader extends JsonDeserializer<Record> {
    private final Class<?> type;

    Reader(Class<?> type) {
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
      boolean body = context.getAttribute(Reader.class) != null;
      JsonNode changed = body ? MissingNode.getInstance() : json.path(CHANGED);
      for (Field<?> column : row.fields()) {
        JsonNode value =
            json.get(json.has(column.getName()) ? column.getName() : Names.camel(column.getName()));
        JsonNode before = changed.get(column.getName());
        if (value != null && before != null) {
          set(row, column, before);
          row.changed(column, false);
          set(row, column, value);
        } else if (value != null && (!value.isNull() || body)) {
          set(row, column, value);
          if (changed.isObject() || context.getAttribute(Json.AS_STORED) != null) {
            row.changed(column, false);
          }
        }
      }
      return row;
    }

    private static <T> void set(Record row, Field<T> column, JsonNode value) throws IOException {
      row.set(
          column,
          value.isNull()
              ? null
              : value instanceof POJONode typed
                  ? column.getType().cast(typed.getPojo())
                  : Converters.converted(
                      column, Json.mapper().treeToValue(value, Converters.storedType(column))));
    }
  }
}
