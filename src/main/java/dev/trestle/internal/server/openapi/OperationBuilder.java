package dev.trestle.internal.server.openapi;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonSchemas;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** An OpenAPI operation while it is written. */
public final class OperationBuilder {
  private final ObjectNode json = Json.object();
  private final Components components;

  public OperationBuilder(Components components, String id, String summary, List<String> tags) {
    this.components = components;
    json.put("operationId", components.operationId(id)).put("summary", summary);
    tags.forEach(json.withArrayProperty("tags")::add);
  }

  public OperationBuilder description(@Nullable String text) {
    if (text != null) {
      json.put("description", text);
    }
    return this;
  }

  public OperationBuilder parameter(ObjectNode parameter) {
    if (parameter.path("required").asBoolean() && !parameter.has("example")) {
      parameter.set(
          "example", Examples.of(parameter.path("schema"), parameter.path("name").asText()));
    }
    json.withArrayProperty("parameters").add(components.hoist(parameter));
    return this;
  }

  public OperationBuilder parameter(String in, String name, String description, JsonNode schema) {
    ObjectNode parameter =
        Json.object()
            .put("name", name)
            .put("in", in)
            .put("description", description)
            .set("schema", schema);
    return parameter(in.equals("path") ? parameter.put("required", true) : parameter);
  }

  /** Adds one of the parameters that many operations have. */
  public OperationBuilder shared(String name) {
    return parameter(Json.object().put("$ref", "#/components/parameters/" + name));
  }

  public OperationBuilder body(JsonNode schema, @Nullable JsonNode example) {
    return body("application/json", schema, example);
  }

  public OperationBuilder body(String type, JsonNode schema, @Nullable JsonNode example) {
    content(json.withObjectProperty("requestBody").put("required", true), type, schema, example);
    return this;
  }

  public OperationBuilder bodyRequired(boolean required) {
    json.withObjectProperty("requestBody").put("required", required);
    return this;
  }

  public OperationBuilder response(int status, String description) {
    responseOf(status).put("description", description);
    return this;
  }

  public OperationBuilder response(int status, String description, JsonNode schema) {
    return response(status, description, "application/json", schema, null);
  }

  public OperationBuilder response(
      int status, String description, String type, JsonNode schema, @Nullable JsonNode example) {
    content(responseOf(status).put("description", description), type, schema, example);
    return this;
  }

  /** Bytes of any type. */
  public OperationBuilder download(int status, String description) {
    return response(
        status,
        description,
        "application/octet-stream",
        JsonSchemas.type("string").put("format", "binary"),
        null);
  }

  public OperationBuilder responseHeader(int status, String name, String description) {
    responseOf(status)
        .withObjectProperty("headers")
        .putObject(name)
        .put("description", description)
        .set("schema", JsonSchemas.type("string"));
    return this;
  }

  /** Problems of one status are listed together. */
  public OperationBuilder problem(int status, String description) {
    String earlier = responseOf(status).path("description").asText();
    return response(
        status,
        (earlier + " " + description).strip(),
        "application/problem+json",
        Components.ref("Problem"),
        null);
  }

  /** An operation that is not for {@code anybody} needs a token, and may refuse it. */
  ObjectNode finish(boolean anybody) {
    ArrayNode security = json.putArray("security");
    // Postman takes the first, and a caller who has a token may see more.
    security.addObject().putArray("bearer");
    if (anybody) {
      security.addObject();
    } else {
      problem(401, "There is no valid token.").problem(403, "The caller may not do this.");
    }
    for (String status : List.of("4XX", "default")) {
      json.withObjectProperty("responses")
          .putObject(status)
          .put("$ref", "#/components/responses/Problem");
    }
    return json;
  }

  private ObjectNode responseOf(int status) {
    return json.withObjectProperty("responses").withObjectProperty(Integer.toString(status));
  }

  private void content(
      ObjectNode holder, String type, JsonNode schema, @Nullable JsonNode example) {
    ObjectNode media =
        holder
            .withObjectProperty("content")
            .putObject(type)
            .set("schema", components.hoist(schema));
    if (example != null) {
      media.set("example", example);
    }
  }
}
