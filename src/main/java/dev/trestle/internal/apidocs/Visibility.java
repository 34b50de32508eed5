package dev.trestle.internal.apidocs;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Published;
import dev.trestle.internal.rows.model.Relation;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.stream.Stream;

/** What one kind of caller can use of a resource, and so what their document says of it. */
public record Visibility(ApiResource resource, Audience audience) {
  public boolean may(Operation operation) {
    return resource.access().allows(operation, audience);
  }

  public boolean mayDoAnything() {
    return Stream.of(Operation.values()).anyMatch(this::may);
  }

  /** The database's grants can withhold a key's column, and then no path can name a row. */
  public boolean mayByKey(Operation operation) {
    return may(operation) && resource.key().stream().allMatch(part -> part.isOpenTo(audience));
  }

  /** Whether every kind of caller who gets a row gets this field in it. */
  public boolean isShownToEveryReader(ApiField field) {
    return resource
        .access()
        .audiences()
        .filter(reader -> resource.access().allows(Operation.READ, reader))
        .allMatch(field::isOpenTo);
  }

  /** The relations that they can follow, by their shortest names. */
  public Map<String, Relation> relations() {
    Map<String, Relation> open = new LinkedHashMap<>(resource.relations().preferred());
    open.values().removeIf(relation -> !mayFollow(relation));
    return open;
  }

  public boolean mayFollow(Relation relation) {
    return may(Operation.READ)
        && relation.isOpenTo(audience)
        && relation.isReadableBy(audience)
        && relation.isPublished();
  }

  /** Only an admin creates children through a read-only foreign key. */
  public boolean mayCreateThrough(Relation children) {
    ApiResource child = children.target();
    return children.isOpenTo(audience)
        && child.publishes(Published.CREATE)
        && new Visibility(child, audience).may(Operation.CREATE)
        && (audience.isAdmin()
            || children.first().toFields().stream()
                .noneMatch(
                    field ->
                        field.input() == ApiField.Input.READ_ONLY
                            && !field.equals(child.ownerField())));
  }
}
