package dev.trestle.http;

import java.util.function.Consumer;

/**
 * Declares custom routes. A path holds parameters as {@code /api/orders/{id}}. Its last segment may
 * be {@code <name>} or {@code *}, which takes the rest of the path. A route with the method and
 * path of a generated one replaces it.
 */
public interface Routes {
  /** Starts a route with any method. */
  Route route(String method, String path);

  /** Starts a GET route, which answers HEAD too. */
  default Route get(String path) {
    return route("GET", path);
  }

  /** Starts a POST route. */
  default Route post(String path) {
    return route("POST", path);
  }

  /** Starts a PUT route. */
  default Route put(String path) {
    return route("PUT", path);
  }

  /** Starts a PATCH route. */
  default Route patch(String path) {
    return route("PATCH", path);
  }

  /** Starts a DELETE route. */
  default Route delete(String path) {
    return route("DELETE", path);
  }

  /** Declares routes under a common prefix. */
  Routes group(String prefix, Consumer<Group> routes);

  /** Adds middleware to every route here. On the application, that includes the generated ones. */
  Routes use(Middleware middleware);

  /** Routes that share a prefix, middleware and defaults. */
  interface Group extends Routes {
    /** The access of routes that declare none. */
    Group access(Access access);

    /** Parameters that all its routes take, such as a header. */
    Group params(Param<?>... params);

    /** The tags of routes that declare none. */
    Group tags(String... tags);
  }
}
