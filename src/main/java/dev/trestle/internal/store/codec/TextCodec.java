package dev.trestle.internal.store.codec;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.JsonOutput;

/** Text, and every type that has no codec of its own. */
class TextCodec implements Codec {
  @Override
  public void write(byte[] text, JsonOutput out) {
    out.string(text);
  }

  @Override
  public String read(JsonNode value) {
    return Codecs.storable(Codecs.string(value, "a string"));
  }

  @Override
  public String format(String text) {
    return text;
  }

  @Override
  public ObjectNode schema() {
    return Codecs.schema("string");
  }

  @Override
  public byte[] plain(byte[] text) {
    return text;
  }
}
