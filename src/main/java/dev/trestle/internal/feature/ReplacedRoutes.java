package dev.trestle.internal.feature;

import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Published;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.nested.NestedSave;
import java.util.Set;
import java.util.stream.Stream;

/**
 * The signatures of custom routes. One that replaces a generated write also closes the other routes
 * to that write, as does leaving it unpublished. Includes and child routes still read a resource
 * whose GET is replaced.
 */
public record ReplacedRoutes(Set<String> signatures) implements NestedSave.Gate {
  @Override
  public boolean allows(Relation relation, Operation operation) {
    ApiResource written = relation.first().to();
    boolean links = relation.kind() == Relation.Kind.MANY_TO_MANY;
    return !closes(written, operation)
        && !(links
            ? link(operation == Operation.CREATE ? "PUT" : "DELETE", relation)
            : operation == Operation.CREATE && related("POST", relation.first().from(), relation));
  }

  public boolean closes(ApiResource resource, Operation operation) {
    return switch (operation) {
      case READ -> list(resource);
      case CREATE -> create(resource);
      case UPDATE -> update(resource);
      case DELETE -> delete(resource);
    };
  }

  public boolean list(ApiResource resource) {
    return !resource.publishes(Published.LIST) || signatures.contains("GET " + resource.path());
  }

  public boolean create(ApiResource resource) {
    return !resource.publishes(Published.CREATE) || signatures.contains("POST " + resource.path());
  }

  public boolean update(ApiResource resource) {
    return !resource.publishes(Published.UPDATE) || row("PUT", resource) || row("PATCH", resource);
  }

  public boolean delete(ApiResource resource) {
    return !resource.publishes(Published.DELETE) || row("DELETE", resource);
  }

  /** A relation has several names, and a route on one of them replaces all. */
  public boolean related(String method, ApiResource resource, Relation relation) {
    return onAnyName(method, resource, relation, "");
  }

  /** A pair can be linked from either end. */
  public boolean link(String method, Relation relation) {
    return Stream.of(relation, relation.reversed())
        .anyMatch(way -> onAnyName(method, way.first().from(), way, "/{}"));
  }

  private boolean onAnyName(String method, ApiResource resource, Relation relation, String rest) {
    String row = method + " " + resource.path() + "/{}/";
    return resource.relations().all().entrySet().stream()
        .anyMatch(
            named ->
                named.getValue().equals(relation)
                    && signatures.contains(row + Percent.encode(named.getKey()) + rest));
  }

  private boolean row(String method, ApiResource resource) {
    return signatures.contains(method + " " + resource.path() + "/{}");
  }
}
