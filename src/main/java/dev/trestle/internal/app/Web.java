package dev.trestle.internal.app;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.config.Config;
import dev.trestle.http.Middleware;
import dev.trestle.http.Problem;
import dev.trestle.http.Routes;
import dev.trestle.internal.app.declare.Listings;
import dev.trestle.internal.app.declare.RouteGroup;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.lifecycle.Drain;
import dev.trestle.internal.base.metrics.Metrics;
import dev.trestle.internal.base.settings.LimitSettings;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.feature.Duties;
import dev.trestle.internal.feature.Probe;
import dev.trestle.internal.feature.accounts.AuthRoutes;
import dev.trestle.internal.feature.accounts.Authenticator;
import dev.trestle.internal.feature.cache.CacheSettings;
import dev.trestle.internal.feature.cache.LiveConfigRoutes;
import dev.trestle.internal.feature.cache.Redis;
import dev.trestle.internal.feature.crud.CrudEndpoints;
import dev.trestle.internal.feature.jobs.AdminRoutes;
import dev.trestle.internal.feature.operations.HealthRoutes;
import dev.trestle.internal.feature.operations.MetricsRoute;
import dev.trestle.internal.feature.studio.IndexRoute;
import dev.trestle.internal.feature.studio.Pages;
import dev.trestle.internal.rows.engine.Engine;
import dev.trestle.internal.rows.engine.RecordJson;
import dev.trestle.internal.rows.engine.Refusals;
import dev.trestle.internal.server.Endpoint;
import dev.trestle.internal.server.HttpServer;
import dev.trestle.internal.server.Listener;
import dev.trestle.internal.server.OpenMode;
import dev.trestle.internal.server.Pipeline;
import dev.trestle.internal.server.Replies;
import dev.trestle.internal.server.Router;
import dev.trestle.internal.server.openapi.OpenApi;
import dev.trestle.service.Services;
import dev.trestle.service.StartupException;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;

/** Puts together the routes, their document and the server. */
record Web(Project project, Engine engine, Services services) {
  void serve(Listener listener, Duties duties) {
    Config config = project.config();
    Map<Class<?>, Function<Throwable, @Nullable Problem>> mappers =
        new HashMap<>(project.blueprint().errors);
    mappers.putIfAbsent(
        DataAccessException.class,
        thrown -> new Refusals(engine.model()).problem((DataAccessException) thrown));
    Problems problems =
        new Problems(
            mappers,
            "send the header Authorization: Bearer TOKEN, with "
                + (project.blueprint().auth.isOn()
                    ? "an access token from POST /auth/login, or "
                    : "")
                + project.secrets().adminTokenSource(false)
                + ".");
    Authenticator gate =
        new Authenticator(
            project.secrets(),
            project.blueprint().auth,
            OpenMode.isOn(config, listener.isLoopback()),
            services);
    Replies replies = new Replies(new RecordJson(engine)::write);
    Router router = new Router(duties.api() ? endpoints() : health());
    Drain drain = services.service(Drain.class);
    drain.requests.add(
        new HttpServer(listener, new Pipeline(router, gate, problems, replies, services), config));
    drain.requests.add(replies);
    drain.nowServing();
  }

  ObjectNode document() {
    List<OpenApi.Entry> entries =
        endpoints().stream()
            .flatMap(
                endpoint ->
                    Stream.ofNullable(endpoint.doc())
                        .map(doc -> new OpenApi.Entry(endpoint.method(), endpoint.path(), doc)))
            .toList();
    return OpenApi.document(
        project.api().info, baseUrl().isEmpty() ? "/" : baseUrl(), engine.model(), entries);
  }

  /** A custom route takes the place of a generated one with its method and path. */
  private Collection<Endpoint> endpoints() {
    Map<String, Endpoint> custom = new LinkedHashMap<>();
    for (Endpoint endpoint : endpointsOf(project.blueprint().routes)) {
      if (custom.put(endpoint.signature(), endpoint) != null) {
        throw new StartupException(
            "Two routes are declared as "
                + endpoint.method()
                + " "
                + endpoint.path()
                + ". Remove one.");
      }
    }
    List<Middleware> everywhere = project.blueprint().routes.middleware();
    Map<String, Endpoint> all = new LinkedHashMap<>();
    Stream.concat(CrudEndpoints.of(engine, custom.keySet()).stream(), ownEndpoints().stream())
        .forEach(
            own ->
                all.put(
                    own.signature(),
                    new Endpoint(own.method(), own.path(), own.handler(), own.doc(), everywhere)));
    all.putAll(custom);
    return all.values();
  }

  private List<Endpoint> ownEndpoints() {
    boolean docs = project.config().get(ServerSettings.DOCS);
    List<Endpoint> endpoints = new ArrayList<>(health());
    endpoints.addAll(
        declared(routes -> AdminRoutes.declare(routes, project.blueprint().tasks.values())));
    endpoints.addAll(declared(new LiveConfigRoutes(project.blueprint().liveTypes)::declare));
    endpoints.addAll(
        declared(routes -> project.blueprint().files.declare(routes, project.config())));
    if (project.blueprint().auth.isOn()) {
      endpoints.addAll(new AuthRoutes(engine, services).endpoints());
    }
    endpoints.add(new IndexRoute(project.api().info, engine.model(), baseUrl(), docs).endpoint());
    if (docs) {
      endpoints.addAll(Pages.docs(new Lazy<>(() -> Json.bytes(document()))));
      endpoints.addAll(Pages.studio());
    }
    return endpoints;
  }

  /** What every node answers, whatever its role. */
  private List<Endpoint> health() {
    List<Probe> probes = new ArrayList<>();
    probes.add(new Probe("database", true, all -> engine.database().isUp()));
    if (CacheSettings.usesRedis(project.config())) {
      probes.add(new Probe("redis", false, all -> all.service(Redis.class).isUp()));
    }
    probes.addAll(project.blueprint().probes);
    return Stream.concat(
            declared(new HealthRoutes(probes, services.service(Drain.class)::isStopping)::declare)
                .stream(),
            Stream.of(new MetricsRoute(services.service(Metrics.class)).endpoint()))
        .toList();
  }

  private List<Endpoint> declared(Consumer<Routes> declaration) {
    RouteGroup routes = new RouteGroup();
    declaration.accept(routes);
    return endpointsOf(routes);
  }

  private List<Endpoint> endpointsOf(RouteGroup routes) {
    int maxLimit = project.config().get(LimitSettings.PAGE_SIZE);
    return routes.routes().stream()
        .map(
            route ->
                route.endpoint(
                    engine.model(),
                    (listing, name) -> Listings.of(engine, listing, name, project.api(), maxLimit)))
        .toList();
  }

  private String baseUrl() {
    return project
        .config()
        .get(ServerSettings.URL)
        .map(url -> url.toString().replaceFirst("/$", ""))
        .orElse("");
  }
}
