package dev.trestle.internal.feature.history;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.apidocs.ListDocs;
import dev.trestle.internal.apidocs.RowDocs;
import dev.trestle.internal.apidocs.RowSchemas;
import dev.trestle.internal.apidocs.Visibility;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.rows.RowHistory;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.server.openapi.Components;
import dev.trestle.internal.server.openapi.OperationBuilder;
import dev.trestle.internal.server.openapi.OperationDoc;
import java.util.List;
import java.util.stream.Stream;

/** Describes the routes of one resource's history. */
record HistoryDocs(ApiResource resource, ApiResource entries) {
  OperationDoc list(boolean ofRow) {
    return forReaders(
        components -> {
          OperationBuilder operation =
              operation(
                  components,
                  ofRow ? "getHistoryOf" : "listHistoryOf",
                  ofRow ? "List the changes of a row of" : "List the changes of");
          ListDocs lists = new ListDocs(entries, components);
          lists.limit(ofRow ? new RowDocs(resource).keyed(operation) : operation);
          Stream.of("skip", "page", "cursor", "count", ListDocs.filter(components))
              .forEach(operation::shared);
          return lists
              .operators(lists.equalities(operation, List.of("id")))
              .response(
                  200, "A page of changes, newest first.", RowSchemas.pageOf(entry(components)));
        });
  }

  OperationDoc undo() {
    return forReaders(
            components ->
                new RowDocs(resource)
                    .keyed(operation(components, "undo", "Undo a change of"))
                    .parameter(
                        "path",
                        "entry",
                        "The id of the history's entry.",
                        JsonSchemas.type("string"))
                    .shared("idempotencyKey")
                    .response(
                        200,
                        "The row as it was restored.",
                        new RowSchemas(resource).written(components))
                    .response(204, "The row, whose creation was undone, is gone.")
                    .problem(
                        409, "The row has changed since, or something of it cannot come back."))
        .onlyFor(
            audience ->
                Stream.of(Operation.CREATE, Operation.UPDATE, Operation.DELETE)
                    .anyMatch(new Visibility(resource, audience)::may));
  }

  OperationDoc erase() {
    return forReaders(
            components ->
                new RowDocs(resource)
                    .keyed(operation(components, "eraseHistoryOf", "Erase the history of a row of"))
                    .response(204, "It is gone."))
        .onlyFor(Audience::isAdmin);
  }

  private OperationDoc forReaders(OperationDoc doc) {
    return doc.onlyFor(audience -> RowHistory.isOpen(resource, audience));
  }

  private OperationBuilder operation(Components components, String verb, String summary) {
    return new OperationBuilder(
        components,
        verb + new RowSchemas(resource).name(components),
        summary + " " + resource.name(),
        List.of(resource.name()));
  }

  private ObjectNode entry(Components components) {
    return components.named(
        components.nameOf(
            List.of(resource, "history"),
            new RowSchemas(resource).name(components) + "HistoryEntry"),
        () -> {
          ObjectNode schema = JsonSchemas.type("object");
          ObjectNode properties = schema.putObject("properties");
          entries.fields().forEach(field -> properties.set(field.name(), field.codec().schema()));
          JsonSchemas.nullable(properties.withObjectProperty("by"));
          properties
              .withObjectProperty("action")
              .putArray("enum")
              .add("create")
              .add("update")
              .add("delete");
          for (ApiField field : resource.fieldsShownTo(components.audience())) {
            ObjectNode change =
                properties
                    .withObjectProperty("changes")
                    .withObjectProperty("properties")
                    .putObject(field.name())
                    .put("type", "object");
            Stream.of("from", "to")
                .forEach(
                    side ->
                        change
                            .withObjectProperty("properties")
                            .set(
                                side,
                                JsonSchemas.nullable(
                                    RowSchemas.withNullItems(field.codec().schema()))));
          }
          resource
              .key()
              .forEach(
                  part ->
                      properties
                          .withObjectProperty("key")
                          .withObjectProperty("properties")
                          .set(part.name(), part.codec().schema()));
          return schema;
        });
  }
}
