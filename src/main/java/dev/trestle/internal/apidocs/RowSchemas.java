package dev.trestle.internal.apidocs;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Counting;
import dev.trestle.internal.rows.model.HistorySpec;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.model.RowLabels;
import dev.trestle.internal.rows.query.Operator;
import dev.trestle.internal.server.openapi.Components;
import dev.trestle.internal.server.openapi.Examples;
import dev.trestle.internal.server.openapi.TextSamples;
import dev.trestle.internal.store.catalog.Constraint;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.stream.Stream;

/** The JSON Schemas of one resource's rows, as the document's audience gets them. */
public record RowSchemas(ApiResource resource) {
  public String name(Components components) {
    return components.nameOf(resource, resource.name());
  }

  /**
   * A custom route, or one of accounts, can answer with a row of a table that is closed to the
   * caller. Its fields are then described, and the table is not.
   */
  public ObjectNode row(Components components) {
    return isReadable(components)
        ? components.named(name(components), () -> describeRow(components))
        : objectOf(resource.fieldsShownTo(components.audience()));
  }

  /** What a write answers. A caller who may not read the row gets its key. */
  public ObjectNode written(Components components) {
    return isReadable(components) ? row(components) : objectOf(key(components));
  }

  /**
   * What a POST answers. It is one object and no union, so that a client reads a single new row as
   * it reads any other.
   */
  public ObjectNode created(Components components) {

    return components.named(
        components.nameOf(List.of(resource, "created"), name(components) + "CreateAnswer"),
        () -> {
          ObjectNode schema =
              (isReadable(components) ? describeRow(components) : written(components))
                  .retain("type", "properties");
          ObjectNode properties = schema.withObjectProperty("properties");
          BiConsumer<String, ObjectNode> add =
              (name, member) -> properties.set(name, properties.has(name) ? Json.object() : member);
          add.accept(
              "data",
              JsonSchemas.arrayOf(written(components))
                  .put("description", "After an array: its rows."));
          add.accept(
              "imported",
              JsonSchemas.type("integer").put("description", "After CSV: how many rows it had."));
          add.accept(
              "updated",
              JsonSchemas.type("integer")
                  .put(
                      "description",
                      "After CSV with onConflict: how many of them replaced a row."));
          add.accept(
              "dryRun",
              JsonSchemas.type("boolean").put("description", "After CSV: nothing was stored."));
          add.accept(
              "ignored",
              JsonSchemas.arrayOf(JsonSchemas.type("string"))
                  .put("description", "After CSV: its read-only columns."));
          return schema;
        });
  }

  public ObjectNode page(Components components) {
    return components.named(name(components) + "Page", () -> pageOf(row(components)));
  }

  public static ObjectNode pageOf(JsonNode item) {
    ObjectNode page = JsonSchemas.objectOf("data", JsonSchemas.arrayOf(item));
    page.withArrayProperty("required").add("meta");
    page.withObjectProperty("properties").set("meta", Components.ref("PageMeta"));
    return page;
  }

  private boolean isReadable(Components components) {
    return new Visibility(resource, components.audience()).may(Operation.READ);
  }

  private List<ApiField> key(Components components) {
    List<ApiField> key = resource.key();
    return key.stream().allMatch(part -> part.isShownTo(components.audience())) ? key : List.of();
  }

  /** No field is required, since the parameter {@code fields} can leave any out. */
  private ObjectNode objectOf(List<ApiField> fields) {
    ObjectNode schema = JsonSchemas.type("object");
    ObjectNode properties = schema.putObject("properties");
    for (ApiField field : fields) {
      ObjectNode property = withNullItems(value(field, false));
      if (field.exposure() == ApiField.Exposure.ADMIN_ONLY) {
        property.put("x-admin-only", true);
      }
      if (field.input() == ApiField.Input.READ_ONLY) {
        property.put("readOnly", true);
      }
      if (!new Visibility(resource, Audience.ADMIN).isShownToEveryReader(field)) {
        property.put("x-restricted", true);
      }
      property.put("x-type", field.type().label());
      if (resource.files().declared().contains(field)) {
        property.put("x-file", true);
      }
      properties.set(
          field.name(), field.column().notNull() ? property : JsonSchemas.nullable(property));
    }
    return schema;
  }

  private ObjectNode describeRow(Components components) {
    Audience audience = components.audience();
    ObjectNode schema = objectOf(resource.fieldsShownTo(audience));
    if (resource.description() != null) {
      schema.put("description", resource.description());
    }
    ObjectNode properties = schema.withObjectProperty("properties");
    new Visibility(resource, audience)
        .relations()
        .forEach((name, relation) -> addRelation(properties, name, relation, components));
    resource.derived().computed().stream()
        .filter(field -> field.isShownTo(audience))
        .forEach(
            field ->
                properties.set(
                    field.name(),
                    JsonSchemas.nullable(withNullItems(value(field, false)))
                        .put("readOnly", true)
                        .put("x-computed", true)
                        .put("description", "Present with fields=" + field + ".")));
    for (ApiField field : resource.fieldsShownTo(audience)) {
      if (field.isOpenTo(audience) && field.uses().filterable()) {
        ArrayNode operators = properties.withObjectProperty(field.name()).putArray("x-operators");
        Operator.suiting(field).forEach(operator -> operators.add("$" + operator.word()));
      }
    }
    return withHints(schema, components);
  }

  /** What a program such as the studio needs, and JSON Schema has no word for. */
  private ObjectNode withHints(ObjectNode schema, Components components) {
    key(components).forEach(part -> schema.withArrayProperty("x-key").add(part.name()));
    RowLabels.of(resource).stream()
        .filter(part -> part.isShownTo(components.audience()))
        .forEach(part -> schema.withArrayProperty("x-label").add(part.name()));
    HistorySpec history = resource.history();
    if (history != null) {
      schema.putObject("x-history").put("x-admin-only", history.access().isEmpty());
    }
    if (resource.counting() == Counting.NONE) {
      schema.put("x-uncounted", true);
    }
    if (resource.accounts().isAccountTable()) {
      schema.put("x-accounts", true);
    }
    return resource.table().view() ? schema.put("x-view", true) : schema;
  }

  /** It also fits those of the checks' patterns that the field's schema cannot state. */
  Optional<JsonNode> example(ApiField field) {
    Stream<String> checks =
        Stream.concat(
            field.type().checks().values().stream(),
            resource.table().constraints(Constraint.Check.class).stream()
                .filter(check -> check.columns().equals(List.of(field.column().name())))
                .map(Constraint.Check::definition));
    return Examples.fitting(
        value(field, true), field.name(), checks.flatMap(TextSamples::patternsOfCheck).toList());
  }

  public static ObjectNode value(ApiField field, boolean input) {
    ObjectNode schema = field.codec().schema();
    field.checks().derived().describe(schema);
    if (input) {
      field.checks().declared().describe(schema);
    }
    if (field.codec().isNumber() && schema.path("type").asText().equals("string")) {
      schema.remove(List.of("minimum", "maximum", "exclusiveMinimum", "exclusiveMaximum", "enum"));
    }
    return field.column().comment() == null
        ? schema
        : schema.put("description", field.column().comment());
  }

  /** Any array of PostgreSQL's can hold nulls. */
  public static ObjectNode withNullItems(ObjectNode schema) {
    if (schema.has("items")) {
      JsonSchemas.nullable(schema.withObjectProperty("items"));
    }
    return schema;
  }

  private static void addRelation(
      ObjectNode properties, String name, Relation relation, Components components) {
    ObjectNode target = new RowSchemas(relation.target()).row(components);
    ObjectNode property =
        (relation.isToMany() ? JsonSchemas.arrayOf(target) : JsonSchemas.nullable(target))
            .put("description", "Present with include=" + name + ".")
            .put("readOnly", true);
    ObjectNode link =
        property
            .putObject("x-relation")
            .put("kind", Names.camel(relation.kind().name()))
            .put("resource", relation.target().name());
    relation
        .first()
        .fromFields()
        .forEach(field -> link.withArrayProperty("from").add(field.name()));
    relation.first().toFields().forEach(field -> link.withArrayProperty("to").add(field.name()));
    if (relation.cascades()) {
      link.put("cascades", true);
    }
    if (relation.links().size() > 1
        && new RowSchemas(relation.first().to()).isReadable(components)) {
      link.put("through", relation.first().to().name());
    }
    properties.set(name, property);
    if (relation.isToMany()) {
      properties.putIfAbsent(
          name + "Count",
          JsonSchemas.type("integer").put("readOnly", true).put("x-computed", true));
      properties.putIfAbsent(name + "Truncated", JsonSchemas.type("boolean").put("readOnly", true));
    }
  }
}
