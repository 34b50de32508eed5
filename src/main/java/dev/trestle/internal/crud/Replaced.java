package dev.trestle.internal.crud;

import dev.trestle.internal.model.ApiResource;
import java.util.Set;

/**
 * The signatures of custom routes. No generated route offers a way around one that replaced its
 * like.
 */
public record Replaced(Set<String> signatures) {
  public static final Replaced NOTHING = new Replaced(Set.of());

  boolean create(ApiResource resource) {
    return signatures.contains("POST " + CrudEndpoints.path(resource));
  }

  boolean update(ApiResource resource) {
    return row("PUT", resource) || row("PATCH", resource);
  }

  boolean delete(ApiResource resource) {
    return row("DELETE", resource);
  }

  private boolean row(String method, ApiResource resource) {
    return signatures.contains(method + " " + CrudEndpoints.path(resource) + "/{}");
  }
}
