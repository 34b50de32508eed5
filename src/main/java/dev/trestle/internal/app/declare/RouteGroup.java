package dev.trestle.internal.app.declare;

import dev.trestle.http.Access;
import dev.trestle.http.Middleware;
import dev.trestle.http.Param;
import dev.trestle.http.Route;
import dev.trestle.http.Routes;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Custom routes under one prefix. The application's own routes are the outermost group. */
public final class RouteGroup implements Routes.Group {
  private final @Nullable RouteGroup parent;
  private final String prefix;
  private final List<CustomRoute> routes;
  private final List<Middleware> middleware = new ArrayList<>();
  private final List<Param<?>> params = new ArrayList<>();
  private @Nullable Access access;
  private List<String> tags = List.of();

  public RouteGroup() {
    this(null, "", new ArrayList<>());
  }

  private RouteGroup(@Nullable RouteGroup parent, String prefix, List<CustomRoute> routes) {
    this.parent = parent;
    this.prefix = prefix;
    this.routes = routes;
  }

  public List<CustomRoute> routes() {
    return routes;
  }

  /** From the outermost group's on. */
  public List<Middleware> middleware() {
    return parent == null
        ? middleware
        : Stream.concat(parent.middleware().stream(), middleware.stream()).toList();
  }

  @Override
  public Route route(String method, String path) {
    CustomRoute route =
        new CustomRoute(
            this, method.toUpperCase(Locale.ROOT), (prefix + path).replaceFirst("(?<=.)/$", ""));
    routes.add(route);
    return route;
  }

  @Override
  public Routes group(String innerPrefix, Consumer<Group> inner) {
    inner.accept(new RouteGroup(this, prefix + innerPrefix.replaceFirst("/$", ""), routes));
    return this;
  }

  @Override
  public Routes use(Middleware one) {
    middleware.add(one);
    return this;
  }

  @Override
  public Group access(Access who) {
    access = who;
    return this;
  }

  @Override
  public Group params(Param<?>... more) {
    params.addAll(List.of(more));
    return this;
  }

  List<Param<?>> params() {
    return parent == null
        ? params
        : Stream.concat(parent.params().stream(), params.stream()).toList();
  }

  @Override
  public Group tags(String... names) {
    tags = List.of(names);
    return this;
  }

  @Nullable Access defaultAccess() {
    return access == null && parent != null ? parent.defaultAccess() : access;
  }

  List<String> defaultTags() {
    return tags.isEmpty() && parent != null ? parent.defaultTags() : tags;
  }
}
