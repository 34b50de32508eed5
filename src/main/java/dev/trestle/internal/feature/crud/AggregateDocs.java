package dev.trestle.internal.feature.crud;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.apidocs.ListDocs;
import dev.trestle.internal.apidocs.RowSchemas;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.GroupQueries;
import dev.trestle.internal.rows.query.GroupTerm;
import dev.trestle.internal.server.openapi.Components;
import dev.trestle.internal.server.openapi.OperationBuilder;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.codec.Codecs;
import java.util.List;
import java.util.stream.Stream;

/** Describes the aggregates of one resource. */
record AggregateDocs(ApiResource resource) {
  OperationBuilder describe(Components components) {
    String name = new RowSchemas(resource).name(components);
    OperationBuilder operation =
        new OperationBuilder(
            components,
            "aggregate" + name,
            "Count, sum and group " + resource,
            List.of(resource.name()));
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

  /** Each object may also hold paths through relations, and times that are cut. */
  private ObjectNode group(Audience audience) {
    ObjectNode group = JsonSchemas.objectOf("count", JsonSchemas.type("integer"));
    for (GroupTerm.Kind kind : GroupTerm.Kind.values()) {
      if (kind != GroupTerm.Kind.COUNT) {
        ObjectNode object = JsonSchemas.type("object").put("additionalProperties", true);
        resource.fields().stream()
            .filter(field -> field.isOpenTo(audience) && field.uses().filterable())
            .forEach(
                field ->
                    kind.typeFor(field)
                        .ifPresent(
                            type ->
                                object
                                    .withObjectProperty("properties")
                                    .set(field.name(), value(kind, field, type))));
        group.withObjectProperty("properties").set(kind.word(), object);
      }
    }
    return group;
  }

  /** A total is a string where big numbers are. */
  private static JsonNode value(GroupTerm.Kind kind, ApiField field, PgType type) {
    if (kind == GroupTerm.Kind.DISTINCT) {
      return JsonSchemas.type("integer");
    }
    boolean total =
        Codecs.of(type).isNumber() && (kind == GroupTerm.Kind.SUM || kind == GroupTerm.Kind.AVG);
    return total
        ? Json.object().set("type", Json.array().add("number").add("string").add("null"))
        : JsonSchemas.nullable(RowSchemas.withNullItems(field.codec().schema()));
  }
}
