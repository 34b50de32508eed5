package dev.trestle.internal.feature.changes;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.apidocs.ListDocs;
import dev.trestle.internal.apidocs.Visibility;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.server.openapi.Components;
import dev.trestle.internal.server.openapi.OperationBuilder;
import dev.trestle.internal.server.openapi.OperationDoc;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/** Describes the streams. */
final class ChangeDocs {
  private static final String EVENTS =
      "Server-sent events, with no end: ready, and then put, remove and reset.";

  private ChangeDocs() {}

  static OperationDoc one(ApiResource resource) {
    OperationDoc doc =
        components -> {
          ListDocs list = new ListDocs(resource, components);
          OperationBuilder operation =
              new OperationBuilder(
                  components,
                  "watch" + Names.pascal(resource.name()),
                  "Follow the changes of " + resource,
                  List.of("changes"));
          return stream(list.selecting(list.filtering(operation)));
        };
    return doc.onlyFor(audience -> isReadable(resource, audience));
  }

  static OperationDoc several(List<ApiResource> live) {
    Function<Audience, Optional<ApiResource>> example =
        audience -> live.stream().filter(resource -> isReadable(resource, audience)).findFirst();
    OperationDoc doc =
        components -> several(example.apply(components.audience()).orElseThrow(), components);
    return doc.onlyFor(audience -> example.apply(audience).isPresent());
  }

  private static boolean isReadable(ApiResource resource, Audience audience) {
    return new Visibility(resource, audience).may(Operation.READ);
  }

  private static OperationBuilder several(ApiResource example, Components components) {
    ObjectNode watch =
        Json.object()
            .put("name", "watch")
            .put("in", "query")
            .put("required", true)
            .put(
                "description",
                "A live resource, with a list's query after a question mark. Events name it by its index.");
    watch.set(
        "schema",
        JsonSchemas.type("array")
            .put("maxItems", ChangeRoutes.MAX_WATCHES)
            .set("items", JsonSchemas.type("string")));
    watch.putArray("example").add(example.name());
    return stream(
        new OperationBuilder(
                components,
                "watchChanges",
                "Follow several lists on one connection",
                List.of("changes"))
            .parameter(watch));
  }

  private static OperationBuilder stream(OperationBuilder operation) {
    return operation
        .parameter(
            "query",
            "after",
            "The id of the last event that was received. The header Last-Event-ID says the same.",
            JsonSchemas.type("string"))
        .response(200, EVENTS, "text/event-stream", JsonSchemas.type("string"), null)
        .problem(400, "A parameter is invalid.")
        .problem(429, "The caller has too many open streams.");
  }
}
