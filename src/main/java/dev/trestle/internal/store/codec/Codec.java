package dev.trestle.internal.store.codec;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.memory.Allowance;

/**
 * Translates one type. PostgreSQL prints a value alike at the top of a row, in an array and in an
 * included record, so one codec serves them all, and filters and keys too. Nulls never reach it.
 */
public interface Codec {
  /** Writes PostgreSQL's text as JSON. */
  void write(byte[] text, JsonOutput out);

  /**
   * Turns JSON into text for PostgreSQL.
   *
   * @throws InvalidValue if the value is not of this type
   */
  String read(JsonNode value);

  /** The JSON that a literal in a URL or a CSV cell stands for. */
  default JsonNode literal(String text) {
    return TextNode.valueOf(text);
  }

  /** The JSON Schema of its values. */
  ObjectNode schema();

  default String parse(String literal) {
    return read(literal(literal));
  }

  default JsonNode toJson(String text) {
    JsonOutput json = new JsonOutput(text.length() + 8);
    write(text.getBytes(UTF_8), json);
    JsonNode value = Json.parse(json.toString());
    json.discard();
    return value;
  }

  /** {@link #format} on bytes, for exports. No string that gets here needs an escape in JSON. */
  default byte[] plain(byte[] text) {
    JsonOutput json = new JsonOutput(text.length + 8);
    write(text, json);
    int quote = json.toBytes(0, 1)[0] == '"' ? 1 : 0;
    Allowance.current().take(json.size());
    return json.toBytes(quote, json.size() - quote);
  }

  /** The literal that {@link #parse} reads back as this text. */
  default String format(String text) {
    JsonNode json = toJson(text);
    return json.isValueNode() ? json.asText() : json.toString();
  }
}
