package dev.trestle.internal.rows.model;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.codec.Codec;
import dev.trestle.internal.store.codec.Codecs;
import dev.trestle.internal.store.codec.InvalidValue;
import java.util.Map;

/** Stops the start for a declared rule that could never apply to its column, or never pass. */
final class RuleCheck {
  private static final Map<String, String> NEEDS =
      Map.of(
          "minimum",
          "number",
          "maximum",
          "number",
          "exclusiveMinimum",
          "number",
          "multipleOf",
          "number",
          "minLength",
          "string",
          "maxLength",
          "string",
          "pattern",
          "string",
          "minItems",
          "array",
          "maxItems",
          "array");

  private RuleCheck() {}

  static void require(ResourceSpec.FieldRule declared, Column column) {
    Codec codec = Codecs.of(column.type(), false);
    String type = codec.schema().path("type").asText().replace("integer", "number");
    ObjectNode rules = JsonSchemas.described(declared.rule()::describe);
    NEEDS.forEach(
        (keyword, needed) -> {
          if (rules.has(keyword) && !type.isEmpty() && !type.equals(needed)) {
            String fault = "the rule %s is for a JSON %s, and %s is a JSON %s.";
            throw declared.column().fault(fault.formatted(keyword, needed, column.name(), type));
          }
        });
    Map.of("minimum", "maximum", "minLength", "maxLength", "minItems", "maxItems")
        .forEach(
            (least, most) -> {
              if (rules.has(least)
                  && rules.has(most)
                  && rules.get(least).asDouble() > rules.get(most).asDouble()) {
                throw declared.column().fault(least + " is more than " + most + ".");
              }
            });
    try {
      if (rules.hasNonNull("default")) {
        codec.read(rules.get("default"));
      }
    } catch (InvalidValue e) {
      throw declared.column().fault("the default of " + column.name() + " " + e.expected() + ".");
    }
  }
}
