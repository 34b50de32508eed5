package dev.trestle.internal.apidocs;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.WriteLimits;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The JSON Schemas and examples of the bodies that set these fields of a resource. */
public record BodySchemas(ApiResource resource, List<ApiField> fields) {

  /** With the fields that the audience may set. */
  public static BodySchemas of(ApiResource resource, Operation operation, Audience audience) {
    WriteLimits limits = new WriteLimits(resource, operation, audience);
    return new BodySchemas(
        resource,
        resource.fields().stream()
            .filter(field -> field.isKnownTo(audience) && !limits.ignores(field))
            .filter(limits::anyEntryAllows)
            .filter(field -> audience.isAdmin() || !resource.accounts().isGuarded(field))
            .filter(
                field ->
                    operation == Operation.CREATE
                        || audience.isSignedIn()
                        || field.writers() != ApiField.Exposure.OWNER_ONLY)
            .toList());
  }

  /** {@code given} are the fields that the path decides. */
  public BodySchemas without(List<ApiField> given) {
    return new BodySchemas(
        resource, fields.stream().filter(field -> !given.contains(field)).toList());
  }

  /** A row that may carry its children and links. A {@code whole} one has required fields. */
  public ObjectNode withRelations(boolean whole, Operation operation, Audience audience) {
    ObjectNode schema = schema(whole);
    resource
        .relations()
        .preferred()
        .forEach(
            (name, relation) ->
                new NestedSchemas(relation, audience)
                    .of(operation)
                    .ifPresent(
                        nested -> schema.withObjectProperty("properties").set(name, nested)));
    return schema;
  }

  /** A {@code whole} row has required fields, and a patch has none. */
  public ObjectNode schema(boolean whole) {
    ObjectNode schema = JsonSchemas.type("object").put("additionalProperties", false);
    ObjectNode properties = schema.putObject("properties");
    for (ApiField field : fields) {
      ObjectNode property = RowSchemas.withNullItems(RowSchemas.value(field, true));
      if (field.writers() == ApiField.Exposure.ADMIN_ONLY) {
        property.put("x-admin-only", true);
      }
      if (field.exposure() == ApiField.Exposure.WRITE_ONLY) {
        property.put("writeOnly", true);
      }
      if (whole && !isRequired(field)) {
        FieldDefaults.describe(resource, field, property);
      }
      boolean nullable = field.checks().nullable() && !field.column().notNull();
      properties.set(field.name(), nullable ? JsonSchemas.nullable(property) : property);
      if (whole && isRequired(field)) {
        schema.withArrayProperty("required").add(field.name());
      }
    }
    return schema;
  }

  /**
   * The least that a create needs, or else one field to change. Null where a pattern asks for a
   * value that cannot be made up, as a wrong example misleads more than none.
   */
  public @Nullable ObjectNode example(boolean whole) {
    List<ApiField> required = fields.stream().filter(field -> whole && isExpected(field)).toList();
    Stream<ApiField> one =
        fields.stream()
            .filter(
                field ->
                    field.codec().isText()
                        && !resource.key().contains(field)
                        && field.isOpenTo(Audience.ANONYMOUS))
            .limit(1);
    ObjectNode example = Json.object();
    for (ApiField field : required.isEmpty() ? one.toList() : required) {
      Optional<JsonNode> value = new RowSchemas(resource).example(field);
      if (value.isEmpty()) {
        return null;
      }
      example.set(field.name(), value.get());
    }
    return example;
  }

  /**
   * A trigger may fill a column that has no default, and then it is not required. But it may just
   * as well only read it.
   */
  private boolean isExpected(ApiField field) {
    return isRequired(field)
        || (field.column().notNull()
            && !field.column().hasDefault()
            && field.codec().isText()
            && field.input() == ApiField.Input.OPTIONAL
            && !field.equals(resource.ownerField())
            && resource.access().callerDefault(field) == null
            && !resource.accounts().isGuarded(field));
  }

  public boolean isRequired(ApiField field) {
    return field.input() == ApiField.Input.REQUIRED && !field.equals(resource.ownerField());
  }
}
