package dev.trestle.internal.feature.client;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.apidocs.RowSchemas;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.codec.Codec;
import java.util.Objects;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Turns JSON Schemas into types.
 *
 * @param sent whether they are for what a client sends, which may take more forms than an answer
 *     has
 * @param named gives the type for the name of a component
 */
record SchemaTypes(boolean sent, UnaryOperator<String> named) {
  /** Without the field's null. */
  static String of(ApiField field, boolean sent) {
    ObjectNode schema = RowSchemas.value(field, sent);
    Codec codec = field.codec();
    if (sent && codec.isNumber() && !schema.has("enum")) {
      return field.type().is("int2", "int4", "float4", "float8")
          ? "number"
          : schema.path("type").asText().equals("string") ? "Big | string" : "Big";
    }
    PgType element = field.type().element();
    if (sent
        && Objects.requireNonNullElse(element, field.type()).is("int8", "numeric", "money")
        && !schema.has("enum")) {
      return element == null ? "Big | string" : TypeScript.arrayOf("Big | string | null", true);
    }
    return new SchemaTypes(sent, name -> "unknown").of(RowSchemas.withNullItems(schema));
  }

  String of(JsonNode schema) {
    if (schema.has("$ref")) {
      return named.apply(schema.get("$ref").asText().replaceFirst(".*/", ""));
    }
    if (schema.has("const") || schema.has("enum")) {
      return TypeScript.union(
          (schema.has("const") ? Stream.of(schema.get("const")) : schema.get("enum").valueStream())
              .map(JsonNode::toString));
    }
    if (schema.has("anyOf") || schema.has("oneOf")) {
      return TypeScript.union(
          schema.get(schema.has("anyOf") ? "anyOf" : "oneOf").valueStream().map(this::of));
    }
    JsonNode types = schema.path("type");
    if (types.isMissingNode()) {
      return sent ? "JsonInput" : "Json";
    }
    return TypeScript.union(
        (types.isArray() ? types.valueStream() : Stream.of(types))
            .map(type -> of(type.asText(), schema)));
  }

  private String of(String type, JsonNode schema) {
    String format = schema.path("format").asText();
    return switch (type) {
      case "string" ->
          format.equals("binary")
              ? "Blob"
              : sent && format.equals("date-time") ? "string | Date" : "string";
      case "integer", "number" -> sent && format.equals("int64") ? "Big" : "number";
      case "array" -> TypeScript.arrayOf(of(schema.path("items")), sent);
      case "object" -> object(schema);
      default -> type;
    };
  }

  /** A route that answers with a table's row gives all its columns, and none of its relations. */
  private String object(JsonNode schema) {
    if (!schema.has("properties")) {
      JsonNode values = schema.path("additionalProperties");
      return "Record<string, "
          + (values.isBoolean() && !values.asBoolean() ? "never" : of(values))
          + ">";
    }
    Set<String> required =
        schema.path("required").valueStream().map(JsonNode::asText).collect(Collectors.toSet());
    boolean isRow = schema.get("properties").valueStream().anyMatch(value -> value.has("x-type"));
    return TypeScript.object(
        schema
            .get("properties")
            .propertyStream()
            .filter(member -> !isRow || member.getValue().has("x-type"))
            .map(
                member ->
                    TypeScript.member(
                        member.getKey(),
                        isRow
                            ? member.getValue().has("x-restricted")
                            : !required.contains(member.getKey()),
                        of(member.getValue())))
            .toList());
  }
}
