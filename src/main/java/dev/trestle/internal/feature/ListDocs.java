package dev.trestle.internal.feature;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.server.openapi.Components;
import dev.trestle.internal.server.openapi.OperationBuilder;
import java.util.Set;
import java.util.stream.Stream;

/** Describes the parameters and the answer of a list. */
public record ListDocs(ApiResource resource) {
  /** Adds the parameters and the answer of a list. */
  public OperationBuilder page(OperationBuilder operation, Components components) {
    operation.parameter(
        "query",
        "limit",
        "Rows in a page.",
        JsonSchemas.type("integer")
            .put("minimum", 1)
            .put("maximum", resource.maxLimit())
            .put("default", Math.min(20, resource.maxLimit())));
    Stream.of("skip", "page", "cursor", "count", "sort").forEach(name -> operation.shared(name));
    return selecting(filtering(operation))
        .response(200, "A page of rows.", new RowSchemas(resource).page(components))
        .problem(400, "A parameter is invalid.");
  }

  public OperationBuilder filtering(OperationBuilder operation) {
    operation.shared("q").shared("filter");
    resource.fields().stream()
        .filter(
            field ->
                field.isOpenTo(Audience.ADMIN)
                    && field.uses().filterable()
                    && field.type().ordered()
                    && field.type().element() == null
                    && !field.type().isJson())
        .filter(
            field ->
                !ListQuery.PARAMETERS.contains(field.name())
                    && !Set.of("format", "all").contains(field.name()))
        .forEach(
            field ->
                operation.parameter(
                    "query",
                    field.name(),
                    "Rows with this value. Operators follow a dot, as in " + field.name() + ".ne",
                    field.codec().schema().without("examples")));
    return operation;
  }

  public OperationBuilder selecting(OperationBuilder operation) {
    operation.shared("fields");
    return resource.relations().preferred().isEmpty() ? operation : operation.shared("include");
  }
}
