package dev.trestle.internal.apidocs;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.server.openapi.Components;
import dev.trestle.internal.server.openapi.OperationBuilder;
import dev.trestle.internal.store.catalog.PgType;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.stream.Stream;

/** Describes the parameters and the answer of a list. */
public record ListDocs(ApiResource resource, Components components) {
  /** A generator for Java makes an argument of each parameter, and a method can have 255. */
  private static final int MOST_FILTERS = 200;

  /** Adds the parameters and the answer of a list. */
  public OperationBuilder page(OperationBuilder operation) {
    limit(operation);
    Stream.of("skip", "page", "cursor", "count").forEach(operation::shared);
    operation.shared(names().sort(components));
    return selecting(filtering(operation))
        .response(200, "A page of rows.", new RowSchemas(resource).page(components))
        .problem(400, "A parameter is invalid.");
  }

  public OperationBuilder limit(OperationBuilder operation) {
    return operation.parameter(
        "query",
        "limit",
        "Rows in a page.",
        JsonSchemas.type("integer")
            .put("minimum", 1)
            .put("maximum", resource.maxLimit())
            .put("default", Math.min(20, resource.maxLimit())));
  }

  public OperationBuilder filtering(OperationBuilder operation) {
    operation.shared("q").shared("filter");
    if (resource.field("qMode") == null) {
      operation.shared("qMode");
    }
    return equalities(operation, List.of());
  }

  /** Adds a filter for each field whose name is not {@code taken} by a parameter of the route. */
  public OperationBuilder equalities(OperationBuilder operation, Collection<String> taken) {
    for (ApiField field : filterable()) {
      if (!taken.contains(field.name())) {
        String text = "Rows with this value. Operators follow a dot, as in " + field + ".ne";
        operation.parameter("query", field.name(), text, operand(field));
      }
    }
    return operation;
  }

  /** Adds the operators that suit each field, as in {@code length.gte}. */
  public OperationBuilder operators(OperationBuilder operation) {
    List<ApiField> fields = filterable();
    int room = MOST_FILTERS - fields.size();
    for (ApiField field : fields) {
      List<String> operators = operators(field);
      room -= operators.size();
      for (String operator : room < 0 ? List.<String>of() : operators) {
        ObjectNode schema =
            switch (operator) {
              case "exists" -> JsonSchemas.type("boolean");
              case "in", "contains", "startswith" -> JsonSchemas.type("string");
              default -> operand(field);
            };
        ObjectNode parameter =
            Json.object()
                .put("name", field + "." + operator)
                .put("in", "query")
                .set("schema", schema);
        operation.parameter(
            operator.equals("in")
                ? parameter.put("description", "Values, joined by commas.")
                : parameter);
      }
    }
    return operation;
  }

  /** Adds nothing for a caller who may only write. */
  public OperationBuilder selecting(OperationBuilder operation) {
    Visibility visibility = new Visibility(resource, components.audience());
    if (visibility.may(Operation.READ)) {
      operation.shared(names().fields(components));
    }
    return visibility.relations().isEmpty()
        ? operation
        : operation.shared(names().include(components));
  }

  private NameLists names() {
    return new NameLists(resource, components.audience());
  }

  private List<ApiField> filterable() {
    return resource.fields().stream()
        .filter(
            field ->
                field.type().ordered() && field.type().element() == null && !field.type().isJson())
        .filter(
            field ->
                !ListQuery.PARAMETERS.contains(field.name()) && !field.name().matches("format|all"))
        .filter(field -> field.isOpenTo(components.audience()) && field.uses().filterable())
        .toList();
  }

  private static List<String> operators(ApiField field) {
    PgType type = field.type();
    List<String> operators = new ArrayList<>(List.of("ne"));
    boolean measured =
        type.isNumber() || type.is("date", "time", "timestamp", "timestamptz", "interval", "money");
    if (measured) {
      operators.addAll(List.of("gt", "gte", "lt", "lte"));
    }
    if (type.isText()) {
      operators.addAll(List.of("contains", "startswith"));
    }
    if (type.isText() || type.isInteger() || type.is("uuid") || type.labels() != null) {
      operators.add("in");
    }
    if (!field.column().notNull()) {
      operators.add("exists");
    }
    return operators;
  }

  private static ObjectNode operand(ApiField field) {
    return field.codec().schema().without("examples");
  }
}
