package dev.trestle.internal.feature;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Counting;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.model.RowLabels;
import dev.trestle.internal.server.openapi.Components;
import dev.trestle.internal.server.openapi.Examples;
import dev.trestle.internal.server.openapi.TextSamples;
import dev.trestle.internal.store.catalog.Constraint;
import java.util.List;
import java.util.Optional;
import java.util.function.BiConsumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The JSON Schemas of one resource's rows and bodies. */
public record RowSchemas(ApiResource resource) {
  public String name(Components components) {
    return components.nameOf(resource, resource.name());
  }

  public ObjectNode row(Components components) {
    return components.named(name(components), () -> describeRow(components));
  }

  public ObjectNode create(Components components) {
    return components.named(name(components) + "Create", () -> family(components));
  }

  public ObjectNode patch(Components components) {
    return components.named(name(components) + "Patch", () -> input(false, List.of(), components));
  }

  /**
   * What a POST answers. It is one object and no union, so that a client reads a single new row as
   * it reads any other.
   */
  public ObjectNode created(Components components) {
    if (!components.isExact()) {
      return row(components);
    }
    return components.named(
        components.nameOf(List.of(resource, "created"), name(components) + "CreateAnswer"),
        () -> {
          ObjectNode schema = describeRow(components).retain("type", "properties");
          ObjectNode properties = schema.withObjectProperty("properties");
          BiConsumer<String, ObjectNode> add =
              (name, member) -> properties.set(name, properties.has(name) ? Json.object() : member);
          add.accept(
              "data",
              JsonSchemas.arrayOf(row(components)).put("description", "After an array: its rows."));
          add.accept(
              "imported",
              JsonSchemas.type("integer").put("description", "After CSV: how many rows it had."));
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

  private ObjectNode describeRow(Components components) {
    ObjectNode schema = JsonSchemas.type("object");
    if (resource.description() != null) {
      schema.put("description", resource.description());
    }
    ObjectNode properties = schema.putObject("properties");
    for (ApiField field : resource.fieldsShownTo(Audience.ADMIN)) {
      ObjectNode property = withNullItems(value(field, false));
      if (field.exposure() == ApiField.Exposure.ADMIN_ONLY) {
        property.put("x-admin-only", true);
      }
      if (field.input() == ApiField.Input.READ_ONLY) {
        property.put("readOnly", true);
      }
      property.put("x-type", field.type().label());
      if (resource.holdsFile(field)) {
        property.put("x-file", true);
      }
      properties.set(
          field.name(), field.column().notNull() ? property : JsonSchemas.nullable(property));
      // With the parameter fields, or for a caller who may only write, any of them can be missing.
      if (field.exposure() == ApiField.Exposure.VISIBLE && !components.isExact()) {
        schema.withArrayProperty("required").add(field.name());
      }
    }
    resource
        .relations()
        .preferred()
        .forEach(
            (name, relation) -> {
              if (relation.isOpenTo(Audience.ADMIN)) {
                addRelation(properties, name, relation, components);
              }
            });
    resource
        .derived()
        .computed()
        .forEach(
            field ->
                properties.set(
                    field.name(),
                    JsonSchemas.nullable(withNullItems(value(field, false)))
                        .put("readOnly", true)
                        .put("x-computed", true)
                        .put("description", "Present with fields=" + field + ".")));
    return withHints(schema);
  }

  /** What a program such as the studio needs, and JSON Schema has no word for. */
  private ObjectNode withHints(ObjectNode schema) {
    resource.key().forEach(part -> schema.withArrayProperty("x-key").add(part.name()));
    RowLabels.of(resource).forEach(part -> schema.withArrayProperty("x-label").add(part.name()));
    if (resource.counting() == Counting.NONE) {
      schema.put("x-uncounted", true);
    }
    if (resource.holdsAccounts()) {
      schema.put("x-accounts", true);
    }
    return resource.table().view() ? schema.put("x-view", true) : schema;
  }

  /** A new row, which may carry its children. */
  private ObjectNode family(Components components) {
    ObjectNode schema = input(true, List.of(), components);
    resource
        .relations()
        .preferred()
        .forEach(
            (name, relation) -> {
              if (relation.kind() == Relation.Kind.CHILDREN
                  && relation.isOpenTo(Audience.ADMIN)
                  && !relation.target().permit(Operation.CREATE, Audience.ADMIN).isDenied()) {
                ObjectNode child =
                    new RowSchemas(relation.target())
                        .input(true, relation.first().toFields(), components);
                schema
                    .withObjectProperty("properties")
                    .set(name, JsonSchemas.arrayOf(child).put("x-children", true));
              }
            });
    return schema;
  }

  /** {@code given} are the fields that the path decides. */
  public ObjectNode input(boolean creating, List<ApiField> given, Components components) {
    ObjectNode schema = JsonSchemas.type("object");
    if (components.isExact()) {
      schema.put("additionalProperties", false);
    }
    ObjectNode properties = schema.putObject("properties");
    for (ApiField field : writable().filter(field -> !given.contains(field)).toList()) {
      ObjectNode property = value(field, true);
      if (components.isExact()) {
        withNullItems(property);
      }
      if (field.writers() == ApiField.Exposure.ADMIN_ONLY) {
        property.put("x-admin-only", true);
      }
      if (field.exposure() == ApiField.Exposure.WRITE_ONLY) {
        property.put("writeOnly", true);
      }
      boolean nullable = field.checks().nullable() && !field.column().notNull();
      properties.set(field.name(), nullable ? JsonSchemas.nullable(property) : property);
      if (creating && isRequired(field)) {
        schema.withArrayProperty("required").add(field.name());
      }
    }
    return schema;
  }

  /**
   * The least that a create needs, or else one field to change. Null where a pattern asks for a
   * value that cannot be made up, as a wrong example misleads more than none.
   */
  public @Nullable ObjectNode example(boolean creating, List<ApiField> given) {
    List<ApiField> required =
        writable()
            .filter(field -> creating && isExpected(field) && !given.contains(field))
            .toList();
    Stream<ApiField> one =
        writable()
            .filter(
                field ->
                    field.type().isText()
                        && !given.contains(field)
                        && !resource.key().contains(field)
                        && field.isOpenTo(Audience.ANONYMOUS))
            .limit(1);
    ObjectNode example = Json.object();
    for (ApiField field : required.isEmpty() ? one.toList() : required) {
      Optional<JsonNode> value = example(field);
      if (value.isEmpty()) {
        return null;
      }
      example.set(field.name(), value.get());
    }
    return example;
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
    if (field.type().is("int8", "numeric") && schema.path("type").asText().equals("string")) {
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
    properties.set(name, property);
    if (relation.isToMany()) {
      properties.putIfAbsent(
          name + "Count",
          JsonSchemas.type("integer").put("readOnly", true).put("x-computed", true));
      properties.putIfAbsent(name + "Truncated", JsonSchemas.type("boolean").put("readOnly", true));
    }
  }

  private Stream<ApiField> writable() {
    return resource.fields().stream()
        .filter(
            field -> field.isKnownTo(Audience.ADMIN) && field.input() != ApiField.Input.READ_ONLY);
  }

  /**
   * A trigger may fill a column that has no default, and then it is not required. But it may just
   * as well only read it.
   */
  private boolean isExpected(ApiField field) {
    return isRequired(field)
        || (field.column().notNull()
            && !field.column().hasDefault()
            && field.type().isText()
            && field.input() == ApiField.Input.OPTIONAL
            && !field.equals(resource.ownerField())
            && resource.callerDefault(field) == null
            && !resource.isGuarded(field));
  }

  private boolean isRequired(ApiField field) {
    return field.input() == ApiField.Input.REQUIRED && !field.equals(resource.ownerField());
  }
}
