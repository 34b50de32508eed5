package dev.trestle.internal.rows.query;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.store.codec.ArrayCodec;
import dev.trestle.internal.store.codec.Codec;
import dev.trestle.internal.store.codec.InvalidValue;
import dev.trestle.internal.store.codec.Literals;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** A value of the caller, as the operand of a test of one field. */
public record CallerOperand(String name, ApiField field, Form form) {
  /** What the test needs. */
  public enum Form {
    VALUE,
    /** Any number of the field's values. */
    LIST,
    /** An array that holds the value alone. */
    ITEM,
    /** Plain text, whatever the field's type. */
    TEXT
  }

  public static CallerOperand of(String name, ApiField field) {
    return new CallerOperand(name, field, Form.VALUE);
  }

  /** PostgreSQL's text. It is null if the caller has no such value, or the field cannot hold it. */
  public @Nullable String text(Identity caller) {
    JsonNode value = caller.value(name);
    if (value.isMissingNode() || value.isNull()) {
      return null;
    }
    return switch (form) {
      case VALUE -> text(field.codec(), value);
      case TEXT -> value.isTextual() && value.asText().indexOf(0) < 0 ? value.asText() : null;
      case LIST ->
          value.isObject() ? null : list(value.isArray() ? value.valueStream() : Stream.of(value));
      case ITEM -> {
        String item = value.isValueNode() ? text(((ArrayCodec) field.codec()).item(), value) : null;
        yield item == null ? null : Literals.arrayOf(List.of(item), field.type().delimiter());
      }
    };
  }

  private String list(Stream<JsonNode> values) {
    return Literals.arrayOf(
        values
            .filter(value -> !value.isNull())
            .flatMap(this::spellings)
            .map(value -> text(field.codec(), value))
            .filter(Objects::nonNull)
            .toList(),
        field.type().delimiter());
  }

  /** JSON has no column type to say whether an id is the text "7" or the number 7. */
  private Stream<JsonNode> spellings(JsonNode value) {
    String text = value.asText();
    return field.codec().isJson() && text.matches("0|-?[1-9]\\d{0,30}")
        ? Stream.of(TextNode.valueOf(text), Json.parse(text))
        : Stream.of(value);
  }

  private @Nullable String text(Codec codec, JsonNode value) {
    try {
      return value.isContainerNode() || field.codec().isJson()
          ? codec.read(value)
          : codec.parse(value.asText());
    } catch (InvalidValue e) {
      return null;
    }
  }
}
