package dev.trestle.internal.store.codec;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.store.catalog.PgType;
import java.util.Optional;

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

  @Override
  public boolean isJson() {
    return true;
  }

  @Override
  public Optional<String> comparedAs(PgType type) {
    return type.ordered() ? Optional.empty() : Optional.of("jsonb");
  }

  @Override
  public boolean areSame(String one, String other) {
    return one.equals(other) || areEqual(toJson(one), toJson(other));
  }

  /** Numbers are compared by value, so 1.0 equals 1. */
  static boolean areEqual(JsonNode one, JsonNode other) {
    return one.equals(JsonCodec::compare, other);
  }

  private static int compare(JsonNode one, JsonNode other) {
    return one.isNumber() && other.isNumber()
        ? one.decimalValue().compareTo(other.decimalValue())
        : one.equals(other) ? 0 : 1;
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
