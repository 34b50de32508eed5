package dev.trestle.internal.store.codec;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonOutput;

/** {@code json} and {@code jsonb}: the value itself. */
final class JsonCodec implements Codec {
  private static final Codec NUMERIC = new DecimalCodec(DecimalCodec.Kind.NUMERIC, false);

  @Override
  public void write(byte[] text, JsonOutput out) {
    out.raw(text);
  }

  @Override
  public String read(JsonNode value) {
    requireStorable(value);
    return Json.text(value);
  }

  @Override
  public JsonNode literal(String text) {
    return Codecs.jsonLiteral(text);
  }

  @Override
  public String format(String text) {
    return text;
  }

  @Override
  public ObjectNode schema() {
    return Json.object();
  }

  @Override
  public byte[] plain(byte[] text) {
    return text;
  }

  private static void requireStorable(JsonNode value) {
    if (value.isTextual()) {
      Codecs.storable(value.textValue());
    } else if (value.isBigDecimal()) {
      NUMERIC.read(value);
    }
    value.fieldNames().forEachRemaining(Codecs::storable);
    value.forEach(JsonCodec::requireStorable);
  }
}
