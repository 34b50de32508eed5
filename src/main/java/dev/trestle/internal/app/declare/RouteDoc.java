package dev.trestle.internal.app.declare;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.http.Problem;
import dev.trestle.internal.apidocs.ListDocs;
import dev.trestle.internal.apidocs.RowSchemas;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.server.openapi.Components;
import dev.trestle.internal.server.openapi.OperationBuilder;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.validation.Validator;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import org.jooq.Table;
import org.jooq.TableRecord;
import org.jspecify.annotations.Nullable;

/** What a custom route says about itself in OpenAPI. */
final class RouteDoc {
  final List<String> tags = new ArrayList<>();
  final Map<Integer, Class<?>> responses = new LinkedHashMap<>();
  final List<Problem> problems = new ArrayList<>();
  boolean multipart;
  @Nullable String summary;

  /** Begins its operationId, in place of its method. */
  @Nullable String verb;

  @Nullable String description;
  @Nullable Validator<?> body;
  @Nullable Object example;
  private final String method;
  private final String path;

  RouteDoc(String method, String path) {
    this.method = method;
    this.path = path;
  }

  /** {@code /api/orders/{id}/cancel} gives {@code ordersCancel}. */
  String name() {
    return Names.camel(path.replaceFirst("^/api/", "").replaceAll("\\{\\w+}", ""));
  }

  OperationBuilder describe(
      Components components,
      ApiModel model,
      List<String> groupTags,
      List<ObjectNode> params,
      @Nullable ApiResource listed) {
    List<String> headings =
        !tags.isEmpty()
            ? tags
            : !groupTags.isEmpty()
                ? groupTags
                : List.of(path.replaceFirst("^/(api/)?([^/]*).*", "$2"));
    OperationBuilder operation =
        new OperationBuilder(
                components,
                (verb == null ? method.toLowerCase(Locale.ROOT) : verb) + Names.capitalize(name()),
                Objects.requireNonNullElse(summary, method + " " + path),
                headings)
            .description(description);
    params.forEach(operation::parameter);
    for (String segment : path.split("/", -1)) {
      String name = segment.replaceAll("[{}]", "");
      if (!name.equals(segment) && params.stream().noneMatch(param -> isPart(param, name))) {
        ObjectNode part = Json.object().put("name", name).put("in", "path").put("required", true);
        operation.parameter(part.put("example", "1").set("schema", JsonSchemas.type("string")));
      }
    }
    JsonNode sample = example == null ? null : Json.tree(example);
    if (body != null) {

      operation.body(schemaOf(body), sample).problem(400, "A field is invalid.");
    }
    if (multipart) {
      operation
          .body(
              "multipart/form-data",
              JsonSchemas.objectOf(
                  "file", JsonSchemas.arrayOf(JsonSchemas.type("string").put("format", "binary"))),
              null)
          .problem(413, "A file is too large, or there are too many.")
          .problem(415, "A file's type is not allowed.");
    }
    if (listed != null) {
      new ListDocs(listed, components).page(operation);
    } else {
      addResponses(operation, components, model, body == null ? sample : null);
    }
    problems.forEach(
        problem -> operation.problem(problem.status(), problem.code() + ": " + problem.detail()));
    problems.forEach(problem -> components.addProblemCode(problem.code()));
    return operation;
  }

  private static boolean isPart(ObjectNode param, String name) {
    return param.path("in").asText().equals("path") && param.path("name").asText().equals(name);
  }

  private void addResponses(
      OperationBuilder operation,
      Components components,
      ApiModel model,
      @Nullable JsonNode sample) {
    JsonNode unused = sample;
    for (Map.Entry<Integer, Class<?>> response :
        (responses.isEmpty() ? Map.<Integer, Class<?>>of(200, Object.class) : responses)
            .entrySet()) {
      String title = org.eclipse.jetty.http.HttpStatus.getMessage(response.getKey());
      if (response.getValue() == Void.class) {
        operation.response(response.getKey(), title);
      } else if (response.getValue() == InputStream.class) {
        operation.download(response.getKey(), title);
      } else {
        operation.response(
            response.getKey(),
            title,
            "application/json",
            schemaOf(response.getValue(), components, model),
            unused);
        unused = null;
      }
    }
  }

  private static JsonNode schemaOf(Class<?> type, Components components, ApiModel model) {
    if (type.isArray() && type != byte[].class) {
      return JsonSchemas.arrayOf(schemaOf(type.getComponentType(), components, model));
    }
    if (!TableRecord.class.isAssignableFrom(type)) {
      return schemaOf(Validator.of(type));
    }
    Table<?> table = ((TableRecord<?>) Json.newRecord(type)).getTable();
    return model
        .resourceOf(TableName.of(table))
        .map(resource -> new RowSchemas(resource).row(components))
        .orElse(JsonSchemas.type("object"));
  }

  static ObjectNode schemaOf(Validator<?> validator) {
    return JsonSchemas.described(validator.asRule()::describe);
  }
}
