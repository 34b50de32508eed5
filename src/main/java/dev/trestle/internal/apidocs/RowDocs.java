package dev.trestle.internal.apidocs;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.server.openapi.Examples;
import dev.trestle.internal.server.openapi.OperationBuilder;
import java.util.List;
import java.util.stream.Collectors;

/** The path of a resource's rows, and the description of the key in it. */
public record RowDocs(ApiResource resource) {

  public String rowPath() {
    return resource.path() + "/{" + keyName() + "}";
  }

  public OperationBuilder keyed(OperationBuilder operation) {
    List<ApiField> key = resource.key();
    ObjectNode schema = key.size() == 1 ? key.get(0).codec().schema() : JsonSchemas.type("string");
    JsonNode example =
        key.size() == 1
            ? example(key.get(0))
            : TextNode.valueOf(
                key.stream().map(part -> example(part).asText()).collect(Collectors.joining(",")));
    return operation
        .parameter(
            Json.object()
                .put("name", keyName())
                .put("in", "path")
                .put("required", true)
                .put(
                    "description", key.size() == 1 ? "The row's key." : key + ", joined by commas.")
                .<ObjectNode>set("schema", schema)
                .set("example", example))
        .problem(404, "There is no such row for this caller.");
  }

  private JsonNode example(ApiField part) {
    return new RowSchemas(resource)
        .example(part)
        .orElseGet(() -> Examples.of(part.codec().schema(), part.name()));
  }

  private String keyName() {
    return resource.key().size() == 1 && resource.key().get(0).name().matches("\\w+")
        ? resource.key().get(0).name()
        : "key";
  }
}
