package dev.trestle.internal.base.json;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import java.util.function.Consumer;

/** Small operations on JSON Schemas. */
public final class JsonSchemas {
  private JsonSchemas() {}

  /** The schema, or null. */
  public static ObjectNode nullable(ObjectNode schema) {
    if (schema.has("title") || schema.has("$ref")) {
      return Json.object()
          .set("anyOf", Json.array().add(schema).add(Json.object().put("type", "null")));
    }
    if (schema.path("type").isTextual()) {
      schema.set("type", Json.array().add(schema.get("type")).add("null"));
    }
    if (schema.has("enum")) {
      schema.withArrayProperty("enum").addNull();
    }
    return schema;
  }

  public static ObjectNode type(String type) {
    return Json.object().put("type", type);
  }

  public static ObjectNode described(Consumer<ObjectNode> description) {
    ObjectNode schema = Json.object();
    description.accept(schema);
    return schema;
  }

  public static ObjectNode arrayOf(JsonNode items) {
    return type("array").set("items", items);
  }

  /** An object that has exactly this one member. */
  public static ObjectNode objectOf(String name, JsonNode member) {
    ObjectNode schema = type("object").set("required", Json.array().add(name));
    schema.putObject("properties").set(name, member);
    return schema;
  }
}
