package dev.trestle.internal.feature.crud;

import dev.trestle.internal.base.text.Percent;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Published;
import dev.trestle.internal.rows.model.Relation;
import java.util.Set;
import java.util.stream.Stream;

/**
 * The signatures of custom routes. One that replaces a generated write also closes the other routes
 * to that write, as does leaving it unpublished. Includes and child routes still read a resource
 * whose GET is replaced.
 */
record ReplacedRoutes(Set<String> signatures) {

  boolean list(ApiResource resource) {
    return !resource.publishes(Published.LIST) || signatures.contains("GET " + resource.path());
  }

  boolean create(ApiResource resource) {
    return !resource.publishes(Published.CREATE) || signatures.contains("POST " + resource.path());
  }

  boolean update(ApiResource resource) {
    return !resource.publishes(Published.UPDATE) || row("PUT", resource) || row("PATCH", resource);
  }

  boolean delete(ApiResource resource) {
    return !resource.publishes(Published.DELETE) || row("DELETE", resource);
  }

  /** A relation has several names, and a route on one of them replaces all. */
  boolean related(String method, ApiResource resource, Relation relation) {
    return onAnyName(method, resource, relation, "");
  }

  /** A pair can be linked from either end. */
  boolean link(String method, Relation relation) {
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
