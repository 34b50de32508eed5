package dev.trestle.internal.rows.history;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.json.JsonReader;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.store.codec.Codec;
import java.util.Objects;

/**
 * Writes an entry's key, or its changes. It gets an object of the resource's fields, each with its
 * text, or with the texts before and after.
 */
record EntryCodec(ApiResource resource) implements Codec {
  @Override
  public void write(byte[] text, JsonOutput out) {
    Allowance.current().take(JsonReader.weight(text.length));
    ObjectNode shown = Json.object();
    Json.parse(text)
        .forEachEntry(
            (name, value) ->
                shown.set(name, shown(Objects.requireNonNull(resource.field(name)), value)));
    out.raw(Json.bytes(shown));
  }

  @Override
  public String read(JsonNode value) {
    throw new UnsupportedOperationException("No request can name it");
  }

  @Override
  public ObjectNode schema() {
    return JsonSchemas.type("object");
  }

  private static JsonNode shown(ApiField field, JsonNode value) {
    return value.isArray()
        ? Json.object()
            .<ObjectNode>set("from", shown(field, value.get(0)))
            .set("to", shown(field, value.get(1)))
        : RecordedValues.shown(field, value.textValue());
  }
}
