package dev.trestle.internal.store.codec;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.internal.base.json.JsonOutput;
import java.util.Arrays;

/** {@code true} and {@code false}. */
final class BooleanCodec implements Codec {
  private static final byte[] TRUE = "true".getBytes(US_ASCII);
  private static final byte[] FALSE = "false".getBytes(US_ASCII);

  @Override
  public void write(byte[] text, JsonOutput out) {
    boolean holds = text[0] == 't';
    // A text of the change log may be older than the column's type.
    if (text.length == 1 ? !holds && text[0] != 'f' : !Arrays.equals(text, holds ? TRUE : FALSE)) {
      throw InvalidValue.type("true or false");
    }
    out.raw(holds ? TRUE : FALSE);
  }

  @Override
  public String read(JsonNode value) {
    if (!value.isBoolean()) {
      throw InvalidValue.type("true or false");
    }
    return value.booleanValue() ? "t" : "f";
  }

  @Override
  public JsonNode literal(String text) {
    return text.equalsIgnoreCase("true")
        ? BooleanNode.TRUE
        : text.equalsIgnoreCase("false") ? BooleanNode.FALSE : TextNode.valueOf(text);
  }

  @Override
  public ObjectNode schema() {
    return Codecs.schema("boolean");
  }
}
