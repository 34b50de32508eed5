package dev.trestle.internal.store.codec;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.List;

/** An enum's labels. */
record EnumCodec(List<String> labels) implements TextCodec {

  @Override
  public String read(JsonNode value) {
    if (!value.isTextual() || !labels.contains(value.textValue())) {
      throw new InvalidValue("not_allowed", "must be one of: " + String.join(", ", labels));
    }
    return value.textValue();
  }

  @Override
  public ObjectNode schema() {
    ObjectNode schema = TextCodec.super.schema();
    labels.forEach(label -> schema.withArrayProperty("enum").add(label));
    return schema;
  }

  @Override
  public boolean isIdentifier() {
    return true;
  }

  @Override
  public boolean hasMinAndMax() {
    return true;
  }
}
