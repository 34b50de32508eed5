package dev.trestle.internal.feature.client;

import com.fasterxml.jackson.databind.JsonNode;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.TreeMap;

/** The types of the routes that belong to no table or function, from their OpenAPI document. */
final class RouteTypes {
  private final JsonNode document;
  private final Map<String, String> schemas = new TreeMap<>();

  RouteTypes(JsonNode document) {
    this.document = document;
  }

  /**
   * The declarations of {@code Routes}, of the schemas that those name, and of {@code ErrorCode}.
   */
  String declarations() {
    List<String> routes = new ArrayList<>();
    document
        .path("paths")
        .forEachEntry(
            (path, methods) ->
                methods.forEachEntry(
                    (method, operation) ->
                        routes.add(
                            TypeScript.commented(
                                operation.path("summary").asText(),
                                TypeScript.member(
                                    method.toUpperCase(Locale.ROOT) + " " + path,
                                    false,
                                    route(operation))))));
    String named =
        schemas.isEmpty()
            ? ""
            : "\n\ninterface Schemas "
                + TypeScript.block(
                    schemas.entrySet().stream()
                        .map(one -> TypeScript.member(one.getKey(), false, one.getValue()))
                        .toList());
    return "interface Routes "
        + TypeScript.block(routes)
        + named
        + "\n\ntype ErrorCode = "
        + types(false).of(document.at("/components/schemas/Problem/properties/code"))
        + ";";
  }

  private String route(JsonNode operation) {
    List<String> members = new ArrayList<>();
    List<JsonNode> parameters =
        operation
            .path("parameters")
            .valueStream()
            .map(one -> one.has("$ref") ? document.at(one.get("$ref").asText().substring(1)) : one)
            .toList();
    for (Map.Entry<String, String> place :
        List.of(
            Map.entry("path", "params"),
            Map.entry("query", "query"),
            Map.entry("header", "headers"))) {
      List<JsonNode> own =
          parameters.stream()
              .filter(
                  one ->
                      one.path("in").asText().equals(place.getKey())
                          && !one.path("name").asText().equals("Idempotency-Key"))
              .toList();
      if (!own.isEmpty()) {
        members.add(
            TypeScript.member(
                place.getValue(),
                own.stream().noneMatch(one -> one.path("required").asBoolean()),
                TypeScript.object(own.stream().map(this::parameter).toList())));
      }
    }
    JsonNode body = operation.at("/requestBody/content");
    if (body.has("multipart/form-data")) {
      members.add("files: Blob | readonly Blob[]");
    } else if (body.has("application/json")) {
      members.add(
          TypeScript.member(
              "body",
              !operation.at("/requestBody/required").asBoolean(),
              types(true).of(body.get("application/json").path("schema"))));
    }
    members.add(
        "answer: "
            + TypeScript.union(
                operation
                    .path("responses")
                    .propertyStream()
                    .filter(one -> one.getKey().matches("2\\d\\d"))
                    .map(one -> answer(one.getValue().path("content")))));
    return TypeScript.object(members);
  }

  private String parameter(JsonNode parameter) {
    String name = parameter.path("name").asText();
    String type = types(true).of(parameter.path("schema"));
    // A part of a path that is not declared is any text, and a list's filter is JSON.
    String wider =
        parameter.path("in").asText().equals("path") && type.equals("string")
            ? " | number"
            : parameter.has("x-operators") ? " | JsonInput" : "";
    return TypeScript.member(name, !parameter.path("required").asBoolean(), type + wider);
  }

  private String answer(JsonNode content) {
    return content.isEmpty()
        ? "undefined"
        : content.has("application/json")
            ? types(false).of(content.get("application/json").path("schema"))
            : "Blob";
  }

  private SchemaTypes types(boolean sent) {
    return new SchemaTypes(
        sent,
        name -> {
          String own = sent ? name + " sent" : name;
          // It is entered first, since a schema may name itself.
          if (schemas.putIfAbsent(own, "") == null) {
            schemas.put(own, types(sent).of(document.at("/components/schemas").path(name)));
          }
          return "Schemas[" + TypeScript.literal(own) + "]";
        });
  }
}
