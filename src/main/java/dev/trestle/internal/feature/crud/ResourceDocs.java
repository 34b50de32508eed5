package dev.trestle.internal.feature.crud;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.apidocs.BodySchemas;
import dev.trestle.internal.apidocs.ListDocs;
import dev.trestle.internal.apidocs.RowDocs;
import dev.trestle.internal.apidocs.RowSchemas;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.feature.csv.CsvImport;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Published;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.GroupQueries;
import dev.trestle.internal.rows.query.GroupTerm;
import dev.trestle.internal.server.openapi.Components;
import dev.trestle.internal.server.openapi.OperationBuilder;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.codec.Codecs;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Describes the generated routes of one resource. */
record ResourceDocs(ApiResource resource) {

  OperationBuilder list(Components components) {
    ListDocs lists = new ListDocs(resource, components);
    return exportable(lists.operators(lists.page(operation(components, "list", "List"))));
  }

  OperationBuilder create(Components components) {
    BodySchemas body = body(Operation.CREATE, components);
    return creating(
        operation(components, "create", "Create a row of"),
        components.named(
            schemas().name(components) + "Create",
            () -> body.withRelations(true, Operation.CREATE, components.audience())),
        body.example(true),
        components);
  }

  OperationBuilder get(Components components) {
    return new ListDocs(resource, components)
        .selecting(keyed(operation(components, "get", "Get a row of")))
        .shared("ifNoneMatch")
        .response(304, "The row still has that ETag.")
        .responseHeader(
            200, "ETag", "A hash of the row, with a part for each included to-many relation.")
        .response(200, "The row.", schemas().row(components));
  }

  OperationBuilder replace(Components components) {
    BodySchemas body =
        body(Operation.UPDATE, components)
            .without(resource.hasChosenKey() ? List.of() : resource.key());
    OperationBuilder operation =
        changing(operation(components, "replace", "Replace a row of"), components)
            .body(
                body.withRelations(true, Operation.UPDATE, components.audience()),
                body.example(true));
    return resource.hasChosenKey()
        ? operation.response(201, "The row was created.", schemas().written(components))
        : operation;
  }

  OperationBuilder patch(Components components) {
    return patching(
            changing(operation(components, "update", "Change a row of"), components), components)
        .description(
            "In the place of a number, {\"$inc\": n} adds to it atomically. Under a relation's name, $set, $add, $update and $remove save its rows or links in the same transaction.");
  }

  OperationBuilder delete(Components components) {
    return keyed(operation(components, "delete", "Delete a row of"))
        .shared("ifMatch")
        .problem(412, "The row has changed.")
        .response(204, "The row is gone.")
        .problem(409, "Other rows refer to it.");
  }

  OperationBuilder patchAll(Components components) {
    return patching(bulk(components, "updateMany", "Change the matching rows of"), components);
  }

  OperationBuilder deleteAll(Components components) {
    return bulk(components, "deleteMany", "Delete the matching rows of");
  }

  OperationBuilder aggregate(Components components) {
    OperationBuilder operation = operation(components, "aggregate", "Count, sum and group");
    Stream.concat(
            GroupQueries.PARAMETERS.stream(),
            Stream.of("format", "q", "qMode", ListDocs.filter(components)))
        .distinct()
        .filter(parameter -> !parameter.equals("limit"))
        .forEach(operation::shared);
    ObjectNode page = RowSchemas.pageOf(group(components.audience()));
    ListDocs lists = new ListDocs(resource, components);
    return lists
        .limit(lists.equalities(operation, GroupQueries.PARAMETERS))
        .response(200, "A page of groups.", page)
        .problem(400, "A parameter is invalid.");
  }

  OperationBuilder children(Components components, String name, Relation relation) {
    return exportable(
        new ListDocs(relation.target(), components)
            .page(related(components, "list", name, "List the " + name + " of a row")));
  }

  OperationBuilder createChild(Components components, String name, Relation relation) {
    ResourceDocs child = new ResourceDocs(relation.target());
    BodySchemas body =
        child.body(Operation.CREATE, components).without(relation.first().toFields());
    String title = schemas().name(components) + Names.pascal(name) + "Child";
    return child.creating(
        related(components, "create", name, "Add to the " + name + " of a row"),
        components.named(
            components.nameOf(List.of(resource, name, "child"), title) + "Create",
            () -> body.withRelations(true, Operation.CREATE, components.audience())),
        body.example(true),
        components);
  }

  OperationBuilder link(
      Components components, String name, Relation relation, Operation operation) {
    String verb = operation == Operation.CREATE ? "link" : "unlink";
    List<ApiField> key = relation.target().key();
    return related(components, verb, name, Names.capitalize(verb) + " a row and one of its " + name)
        .parameter(
            "path",
            "other",
            "The key of the row of " + relation.target() + ".",
            key.size() == 1 ? key.get(0).codec().schema() : JsonSchemas.type("string"))
        .response(204, "It is done, or was so already.");
  }

  /** Each object may also hold paths through relations, and times that are cut. */
  private ObjectNode group(Audience audience) {
    ObjectNode group = JsonSchemas.objectOf("count", JsonSchemas.type("integer"));
    for (GroupTerm.Kind kind : GroupTerm.Kind.values()) {
      if (kind != GroupTerm.Kind.COUNT) {
        ObjectNode object = JsonSchemas.type("object").put("additionalProperties", true);
        for (ApiField field : resource.fields()) {
          PgType type = kind.typeFor(field).orElse(null);
          if (type != null && field.isOpenTo(audience) && field.uses().filterable()) {
            object
                .withObjectProperty("properties")
                .set(field.name(), groupValue(kind, field, type));
          }
        }
        group.withObjectProperty("properties").set(kind.word(), object);
      }
    }
    return group;
  }

  /** A total is a string where big numbers are. */
  private static JsonNode groupValue(GroupTerm.Kind kind, ApiField field, PgType type) {
    if (kind == GroupTerm.Kind.DISTINCT) {
      return JsonSchemas.type("integer");
    }
    boolean total =
        Codecs.of(type).isNumber() && (kind == GroupTerm.Kind.SUM || kind == GroupTerm.Kind.AVG);
    return total
        ? Json.object().set("type", Json.array().add("number").add("string").add("null"))
        : JsonSchemas.nullable(RowSchemas.withNullItems(field.codec().schema()));
  }

  /** As a second media type, CSV would make every page of a typed client "a page or a string". */
  private static OperationBuilder exportable(OperationBuilder list) {
    return list.shared("format")
        .description(
            "With format=csv or Accept: text/csv, the answer is every matching row as CSV.");
  }

  private OperationBuilder creating(
      OperationBuilder operation, JsonNode row, @Nullable JsonNode example, Components components) {
    new ListDocs(resource, components).selecting(operation);
    if (resource.publishes(Published.UPDATE)
        && resource.access().allows(Operation.UPDATE, components.audience())) {
      operation.shared("onConflict");
    }
    operation.shared("idempotencyKey");
    CsvImport.OPTIONS.forEach(operation::shared);
    return operation
        .description(
            "A row may carry its children under a to-many name. An array answers {\"data\": [...]}, and CSV answers {\"imported\": n}; both are all or nothing.")
        .body(
            Json.object().set("anyOf", Json.array().add(row).add(JsonSchemas.arrayOf(row))),
            example)
        .body("text/csv", JsonSchemas.type("string"), null)
        .response(
            200,
            "A dry run, or with onConflict the row that was updated.",
            schemas().created(components))
        .response(201, "The row as it was stored.", schemas().created(components))
        .responseHeader(201, "Location", "The row's path.")
        .problem(400, "A field is invalid.")
        .problem(409, "A unique value is taken.");
  }

  private OperationBuilder patching(OperationBuilder operation, Components components) {
    BodySchemas body = body(Operation.UPDATE, components);
    return operation.body(
        components.named(
            schemas().name(components) + "Patch",
            () -> body.withRelations(false, Operation.UPDATE, components.audience())),
        body.example(false));
  }

  private OperationBuilder bulk(Components components, String verb, String summary) {
    return new ListDocs(resource, components)
        .filtering(operation(components, verb, summary))
        .shared("all")
        .response(
            200,
            "How many rows it reached.",
            JsonSchemas.objectOf("affected", JsonSchemas.type("integer")).put("title", "Affected"))
        .problem(400, "No filter picks rows, or a field is invalid.");
  }

  private OperationBuilder changing(OperationBuilder operation, Components components) {
    return new ListDocs(resource, components)
        .selecting(keyed(operation))
        .shared("ifMatch")
        .problem(412, "The row has changed.")
        .response(200, "The row as it was stored.", schemas().written(components))
        .problem(400, "A field is invalid.")
        .problem(409, "A unique value is taken.");
  }

  private OperationBuilder keyed(OperationBuilder operation) {
    return new RowDocs(resource).keyed(operation);
  }

  private OperationBuilder operation(Components components, String verb, String summary) {
    return new OperationBuilder(
        components,
        verb + schemas().name(components),
        summary + " " + resource.name(),
        List.of(resource.name()));
  }

  private OperationBuilder related(
      Components components, String verb, String name, String summary) {
    String id = verb + schemas().name(components) + Names.pascal(name);
    return keyed(new OperationBuilder(components, id, summary, List.of(resource.name())));
  }

  private BodySchemas body(Operation operation, Components components) {
    return BodySchemas.of(resource, operation, components.audience());
  }

  private RowSchemas schemas() {
    return new RowSchemas(resource);
  }
}
