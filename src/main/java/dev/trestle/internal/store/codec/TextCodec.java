package dev.trestle.internal.store.codec;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.JsonOutput;
import java.util.Optional;

/** A type whose JSON is PostgreSQL's text, as a string. */
interface TextCodec extends Codec {
  @Override
  default void write(byte[] text, JsonOutput out) {
    out.string(text);
  }

  @Override
  default String read(JsonNode value) {
    return Codecs.storable(Codecs.string(value, "a string"));
  }

  @Override
  default String format(String text) {
    return text;
  }

  @Override
  default ObjectNode schema() {
    return Codecs.schema("string");
  }

  @Override
  default byte[] plain(byte[] text) {
    return text;
  }

  @Override
  default Optional<String> textSql() {
    return Optional.of("{0}::text");
  }
}
