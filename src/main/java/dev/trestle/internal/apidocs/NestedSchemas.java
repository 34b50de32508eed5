package dev.trestle.internal.apidocs;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Published;
import dev.trestle.internal.rows.model.Relation;
import java.util.List;
import java.util.Optional;

/**
 * The JSON Schema of what a body may hold under a relation's name. It describes one level, and
 * leaves the rows of that open for more.
 */
public record NestedSchemas(Relation relation, Audience audience) {
  /** Empty if the audience can do nothing to the relation in such a write. */
  Optional<ObjectNode> of(Operation operation) {
    if (operation == Operation.CREATE) {
      return !may(Operation.CREATE)
          ? Optional.empty()
          : Optional.of(
              list(isLinked() ? key() : row(true))
                  .put(isLinked() ? "x-links" : "x-children", true));
    }
    ObjectNode operators = Json.object();
    if (may(Operation.CREATE)) {
      operators.set("$add", list(isLinked() ? key() : row(true)));
    }
    if (may(Operation.UPDATE)) {
      operators.set("$update", list(row(false)));
    }
    if (may(Operation.DELETE)) {
      operators.set("$remove", list(key()));
    }
    if (operators.isEmpty()) {
      return Optional.empty();
    }
    if (!relation.target().key().isEmpty()) {
      operators.set(
          "$set",
          list(isLinked() ? key() : row(false))
              .put(
                  "description",
                  "All that there shall be. The others are "
                      + (isLinked() ? "unlinked." : "deleted.")));
    }
    return Optional.of(
        JsonSchemas.type("object")
            .put("additionalProperties", false)
            .put(isLinked() ? "x-links" : "x-children", true)
            .set("properties", operators));
  }

  /** Whether the audience can make this write to the relation's rows, or to its links. */
  public boolean may(Operation operation) {
    ApiResource written = relation.first().to();
    if (relation.kind() == Relation.Kind.PARENT
        || !relation.isOpenTo(audience)
        || (relation.target().key().isEmpty() && (isLinked() || operation != Operation.CREATE))) {
      return false;
    }
    if (operation == Operation.CREATE) {
      return new Visibility(relation.first().from(), audience)
          .mayCreateThrough(new Relation(Relation.Kind.CHILDREN, List.of(relation.first())));
    }
    return !(isLinked() && operation == Operation.UPDATE)
        && written.publishes(Published.valueOf(operation.name()))
        && new Visibility(written, audience).mayByKey(operation);
  }

  /** The fields by which a body names one of its rows. */
  public List<ApiField> keyFields() {
    return relation.target().key().stream()
        .filter(part -> isLinked() || !relation.first().toFields().contains(part))
        .toList();
  }

  private boolean isLinked() {
    return relation.kind() == Relation.Kind.MANY_TO_MANY;
  }

  private ObjectNode list(ObjectNode item) {
    return relation.isToMany() ? JsonSchemas.arrayOf(item) : JsonSchemas.nullable(item);
  }

  private ObjectNode row(boolean isNew) {
    ObjectNode row =
        BodySchemas.of(
                relation.target(),
                isNew || !may(Operation.UPDATE) ? Operation.CREATE : Operation.UPDATE,
                audience)
            .without(relation.first().toFields())
            .schema(isNew);
    if (!isNew) {
      keyFields()
          .forEach(
              part -> row.withObjectProperty("properties").set(part.name(), part.codec().schema()));
    }
    boolean deeper =
        relation.target().relations().preferred().values().stream()
            .anyMatch(next -> next.kind() != Relation.Kind.PARENT);
    return deeper ? row.without("additionalProperties") : row;
  }

  private ObjectNode key() {
    List<ApiField> key = keyFields();
    if (key.size() == 1) {
      return key.get(0).codec().schema();
    }
    ObjectNode object = JsonSchemas.type("object");
    for (ApiField part : key) {
      object.withObjectProperty("properties").set(part.name(), part.codec().schema());
      object.withArrayProperty("required").add(part.name());
    }
    return object;
  }
}
