package dev.trestle.internal.feature.crud;

import dev.trestle.internal.base.text.Percent;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import java.util.Set;

/**
 * The signatures of custom routes. No generated route offers a way around one that replaced its
 * like.
 */
record ReplacedRoutes(Set<String> signatures) {

  boolean list(ApiResource resource) {
    return signatures.contains("GET " + CrudEndpoints.path(resource));
  }

  boolean create(ApiResource resource) {
    return signatures.contains("POST " + CrudEndpoints.path(resource));
  }

  public boolean update(ApiResource resource) {
    return row("PUT", resource) || row("PATCH", resource);
  }

  boolean delete(ApiResource resource) {
    return row("DELETE", resource);
  }

  /** A relation has several names, and a route on one of them replaces all. */
  boolean related(String method, ApiResource resource, Relation relation) {
    String row = method + " " + CrudEndpoints.path(resource) + "/{}/";
    return resource.relations().all().entrySet().stream()
        .anyMatch(
            named ->
                named.getValue().equals(relation)
                    && signatures.contains(row + Percent.encode(named.getKey())));
  }

  private boolean row(String method, ApiResource resource) {
    return signatures.contains(method + " " + CrudEndpoints.path(resource) + "/{}");
  }
}
