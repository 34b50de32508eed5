package dev.trestle.internal.feature;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.server.openapi.Components;
import dev.trestle.internal.server.openapi.OperationBuilder;
import dev.trestle.internal.store.catalog.PgType;
import java.util.stream.Stream;

/** Describes the parameters and the answer of a list. */
public record ListDocs(ApiResource resource) {
  /** Adds the parameters and the answer of a list. */
  public OperationBuilder page(OperationBuilder operation, Components components) {
    limit(operation);
    Stream.of("skip", "page", "cursor", "count", "sort").forEach(name -> operation.shared(name));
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
    for (ApiField field : resource.fields()) {
      String name = field.name();
      PgType type = field.type();
      boolean comparable = type.ordered() && type.element() == null && !type.isJson();
      boolean reserved = ListQuery.PARAMETERS.contains(name) || name.matches("format|all");
      if (comparable && !reserved && field.isOpenTo(Audience.ADMIN) && field.uses().filterable()) {
        String text = "Rows with this value. Operators follow a dot, as in " + name + ".ne";
        operation.parameter("query", name, text, field.codec().schema().without("examples"));
      }
    }
    return operation;
  }

  public OperationBuilder selecting(OperationBuilder operation) {
    operation.shared("fields");
    return resource.relations().preferred().isEmpty() ? operation : operation.shared("include");
  }
}
