package dev.trestle.internal.store.codec;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.JsonOutput;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/** Arrays of any number of dimensions. In an array of JSON, an inner array is an item. */
public record ArrayCodec(Codec item, char delimiter) implements Codec {
  @Override
  public void write(byte[] text, JsonOutput out) {
    Literals.array(text, delimiter, new Writer(item, out));
    out.trim();
  }

  private record Writer(Codec codec, JsonOutput out) implements Literals.Items {
    @Override
    public void item(byte @Nullable [] text) {
      if (text == null) {
        out.nothing();
      } else {
        codec.write(text, out);
      }
      out.raw(',');
    }

    @Override
    public void open() {
      out.raw('[');
    }

    @Override
    public void close() {
      out.close(']').raw(',');
    }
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
              : one.isArray() && !item.isJson() ? read(one) : Literals.quote(item.read(one)));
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

  @Override
  public boolean areSame(String one, String other) {
    return one.equals(other)
        || (item instanceof DecimalCodec && JsonCodec.areEqual(toJson(one), toJson(other)));
  }

  @Override
  public boolean hasTimeZone() {
    return item.hasTimeZone();
  }
}
