package dev.trestle.internal.codec;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.json.JsonOutput;
import java.util.List;
import java.util.StringJoiner;

/** Arrays of any number of dimensions. In an array of JSON, an inner array is an item. */
public record ArrayCodec(Codec item, char delimiter, boolean ofJson) implements Codec {
  @Override
  public void write(byte[] text, JsonOutput out) {
    write(Literals.array(text, delimiter), out);
  }

  private void write(List<Literals.Item> items, JsonOutput out) {
    out.raw('[');
    for (Literals.Item one : items) {
      if (one instanceof Literals.Nested nested) {
        write(nested.items(), out);
      } else if (one instanceof Literals.Text text) {
        item.write(text.bytes(), out);
      } else {
        out.nothing();
      }
      out.raw(',');
    }
    out.close(']');
  }

  @Override
  public String read(JsonNode value) {
    if (!value.isArray()) {
      throw InvalidValue.type("an array");
    }
    StringJoiner text = new StringJoiner(String.valueOf(delimiter), "{", "}");
    for (JsonNode one : value) {
      text.add(
          one.isNull()
              ? "NULL"
              : one.isArray() && !ofJson ? read(one) : Literals.quote(item.read(one)));
    }
    return text.toString();
  }

  @Override
  public JsonNode literal(String text) {
    return Codecs.jsonLiteral(text);
  }

  @Override
  public ObjectNode schema() {
    return Codecs.schema("array").set("items", item.schema());
  }
}
