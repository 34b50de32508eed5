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
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.server.openapi.Components;
import dev.trestle.internal.server.openapi.Examples;
import java.util.List;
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
    return components.named(name(components) + "Create", this::family);
  }

  public ObjectNode patch(Components components) {
    return components.named(name(components) + "Patch", () -> input(false, List.of()));
  }

  public ObjectNode page(Components components) {
    return components.named(
        name(components) + "Page",
        () -> {
          ObjectNode page = JsonSchemas.objectOf("data", JsonSchemas.arrayOf(row(components)));
          page.withArrayProperty("required").add("meta");
          page.withObjectProperty("properties").set("meta", Components.ref("PageMeta"));
          return page;
        });
  }

  private ObjectNode describeRow(Components components) {
    ObjectNode schema = JsonSchemas.type("object");
    if (resource.description() != null) {
      schema.put("description", resource.description());
    }
    ObjectNode properties = schema.putObject("properties");
    for (ApiField field : resource.fieldsShownTo(Audience.ADMIN)) {
      ObjectNode property = value(field, false);
      if (property.has("items")) {
        JsonSchemas.nullable(property.withObjectProperty("items"));
      }
      if (field.input() == ApiField.Input.READ_ONLY) {
        property.put("readOnly", true);
      }
      properties.set(
          field.name(), field.column().notNull() ? property : JsonSchemas.nullable(property));
      if (field.exposure() == ApiField.Exposure.VISIBLE) {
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
                    JsonSchemas.nullable(value(field, false))
                        .put("readOnly", true)
                        .put("x-computed", true)
                        .put("description", "Present with fields=" + field + ".")));
    resource.key().forEach(part -> schema.withArrayProperty("x-key").add(part.name()));
    return resource.table().view() ? schema.put("x-view", true) : schema;
  }

  /** A new row, which may carry its children. */
  private ObjectNode family() {
    ObjectNode schema = input(true, List.of());
    resource
        .relations()
        .preferred()
        .forEach(
            (name, relation) -> {
              if (relation.kind() == Relation.Kind.CHILDREN
                  && relation.isOpenTo(Audience.ADMIN)
                  && !relation.target().permit(Operation.CREATE, Audience.ADMIN).isDenied()) {
                ObjectNode child =
                    new RowSchemas(relation.target()).input(true, relation.first().toFields());
                schema
                    .withObjectProperty("properties")
                    .set(name, JsonSchemas.arrayOf(child).put("x-children", true));
              }
            });
    return schema;
  }

  /** {@code given} are the fields that the path decides. */
  public ObjectNode input(boolean creating, List<ApiField> given) {
    ObjectNode schema = JsonSchemas.type("object");
    ObjectNode properties = schema.putObject("properties");
    for (ApiField field : writable().filter(field -> !given.contains(field)).toList()) {
      ObjectNode property = value(field, true);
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
            .filter(field -> creating && isRequired(field) && !given.contains(field))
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
      ObjectNode schema = value(field, true);
      JsonNode value = Examples.of(schema, field.name());
      if (!Examples.fitsPattern(schema, value)) {
        return null;
      }
      example.set(field.name(), value);
    }
    return example;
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
      properties.putIfAbsent(name + "Truncated", JsonSchemas.type("boolean").put("readOnly", true));
    }
  }

  private Stream<ApiField> writable() {
    return resource.fields().stream()
        .filter(
            field -> field.isKnownTo(Audience.ADMIN) && field.input() != ApiField.Input.READ_ONLY);
  }

  private boolean isRequired(ApiField field) {
    return field.input() == ApiField.Input.REQUIRED && !field.equals(resource.ownerField());
  }
}
