package dev.trestle.internal.rows.model;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.codec.Codec;
import dev.trestle.internal.store.codec.Codecs;
import dev.trestle.internal.store.codec.InvalidValue;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/** Stops the start for a declared rule that could never apply to its column, or never pass. */
public final class RuleCheck {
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

  private static final String FAULT = "the rule %s is for a JSON %s, and %s is a JSON %s.";

  private RuleCheck() {}

  /** The rules in a JSON Schema, at any depth, that are for another type than their field's. */
  public static Stream<String> misfits(JsonNode schema, String name) {
    if (schema.has("in")) {
      return misfits(schema.path("schema"), schema.path("name").asText());
    }
    JsonNode types = schema.path("type");
    String type = (types.isArray() ? types.path(0) : types).asText();
    Stream<String> format =
        !type.matches("string|") && schema.path("format").asText().matches("email|uri|uuid")
            ? Stream.of(FAULT.formatted(schema.path("format").asText(), "string", name, type))
            : Stream.empty();
    Stream<String> members =
        schema
            .path("properties")
            .propertyStream()
            .flatMap(member -> misfits(member.getValue(), member.getKey()));
    Stream<String> inner =
        Stream.of(
                Stream.ofNullable(schema.get("items")),
                schema.path("anyOf").valueStream(),
                schema.path("oneOf").valueStream())
            .flatMap(parts -> parts)
            .flatMap(part -> misfits(part, name));
    return Stream.of(misfit(schema, type, name).stream(), format, members, inner)
        .flatMap(all -> all);
  }

  public static Stream<String> misfits(ApiField field) {
    ObjectNode rules = JsonSchemas.described(field.checks().declared()::describe);
    return rules.isEmpty()
        ? Stream.empty()
        : misfits(rules.set("type", Codecs.of(field.type()).schema().path("type")), field.name());
  }

  private static Optional<String> misfit(JsonNode rules, String type, String name) {
    String kind = type.replace("integer", "number");
    return NEEDS.entrySet().stream()
        .filter(
            need -> rules.has(need.getKey()) && !kind.isEmpty() && !kind.equals(need.getValue()))
        .findFirst()
        .map(need -> FAULT.formatted(need.getKey(), need.getValue(), name, kind));
  }

  static void require(ResourceSpec.FieldRule declared, Column column) {
    Codec codec = Codecs.of(column.type());

    ObjectNode rules = JsonSchemas.described(declared.rule()::describe);
    Optional<String> misfit = misfit(rules, codec.schema().path("type").asText(), column.name());
    if (misfit.isPresent()) {
      throw declared.column().fault(misfit.get());
    }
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
