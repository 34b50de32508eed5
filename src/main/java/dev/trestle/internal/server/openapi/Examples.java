package dev.trestle.internal.server.openapi;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import com.fasterxml.jackson.databind.node.DecimalNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.Names;
import java.math.BigDecimal;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Pattern;

/** Makes up a value that fits a JSON Schema. */
public final class Examples {
  private Examples() {}

  public static JsonNode of(JsonNode schema, String name) {
    for (String keyword : List.of("enum", "examples")) {
      if (schema.has(keyword)) {
        return schema.get(keyword).path(0);
      }
    }
    return switch (schema.path("type").asText()) {
      case "boolean" -> BooleanNode.TRUE;
      case "integer", "number" -> DecimalNode.valueOf(number(schema));
      case "array" -> Json.array().add(of(schema.path("items"), name));
      case "string" -> TextNode.valueOf(text(schema, name));
      default -> Json.object();
    };
  }

  /** Like {@link #of}, for a value that also matches these patterns. Empty if none is found. */
  public static Optional<JsonNode> fitting(JsonNode schema, String name, List<Pattern> more) {
    JsonNode plain = of(schema, name);
    List<Pattern> patterns = new ArrayList<>(more);
    if (schema.has("pattern")) {
      patterns.add(0, Pattern.compile(schema.get("pattern").asText()));
    }
    if (!plain.isTextual()
        || patterns.stream().allMatch(pattern -> pattern.matcher(plain.asText()).find())) {
      return Optional.of(plain);
    }
    return TextSamples.matching(
            patterns,
            schema.path("minLength").asInt(1),
            schema.path("maxLength").asInt(Integer.MAX_VALUE))
        .map(TextNode::valueOf);
  }

  private static BigDecimal number(JsonNode schema) {
    BigDecimal number = BigDecimal.ONE;
    if (schema.has("minimum")) {
      number = number.max(schema.get("minimum").decimalValue());
    }
    if (schema.has("exclusiveMinimum")) {
      number = number.max(schema.get("exclusiveMinimum").decimalValue().add(BigDecimal.ONE));
    }
    if (schema.has("maximum")) {
      number = number.min(schema.get("maximum").decimalValue());
    }
    return schema.has("exclusiveMaximum")
        ? number.min(schema.get("exclusiveMaximum").decimalValue().subtract(BigDecimal.ONE))
        : number;
  }

  private static String text(JsonNode schema, String name) {
    String text =
        switch (schema
            .path("format")
            .asText(name.toLowerCase(Locale.ROOT).contains("email") ? "email" : "")) {
          case "email" -> "someone@example.com";
          case "uri" -> "https://example.com";
          case "uuid" -> "7b0c1f0e-5d4a-4c6e-9a3b-2f8d6e1c4a90";
          default ->
              schema.has("pattern") ? "example" : "Example " + String.join(" ", Names.words(name));
        };
    int least = Math.min(schema.path("minLength").asInt(0), 1_000);
    String padded = text + "x".repeat(Math.max(0, least - text.length()));
    return padded.substring(
        0, Math.min(padded.length(), schema.path("maxLength").asInt(padded.length())));
  }
}
