package dev.trestle.internal.feature.operations;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.http.BuiltIn;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.base.metrics.Metrics;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.HealthProbe;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.server.openapi.OperationBuilder;
import dev.trestle.internal.server.routing.Endpoint;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.service.StartupException;
import io.micrometer.core.instrument.MeterRegistry;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/** Health checks and metrics. */
public final class OperationsFeature implements Feature {
  private final List<HealthProbe> declared = new ArrayList<>();

  /** Adds a check of the application's own. */
  public void add(HealthProbe probe) {
    if (Set.of("database", "redis", "server").contains(probe.name)
        || declared.stream().anyMatch(other -> other.name.equals(probe.name))) {
      throw new StartupException(
          "There is a health check named " + probe.name + " already. Rename yours.");
    }
    declared.add(probe);
  }

  @Override
  public void install(Installation app) {
    Node node = app.node();
    app.provide(MeterRegistry.class, all -> node.metrics().registry());
    app.healthChecks().add(0, new HealthProbe("database", true, all -> node.database().isUp()));
    app.onStart(() -> app.healthChecks().addAll(declared));
    HealthRoutes health = new HealthRoutes(app.healthChecks(), node.drain()::isStopping);
    app.forEachApi(
        api -> {
          if (api.serves(BuiltIn.HEALTH)) {
            api.endpointsOfEveryNode(() -> api.endpointsOf(health::declare));
          }
          if (api.serves(BuiltIn.METRICS)) {
            api.endpointsOfEveryNode(() -> List.of(metricsRoute(node.metrics())));
          }
        });
  }

  /** {@code GET /metrics} is for an admin, or for {@code METRICS_TOKEN}. */
  private static Endpoint metricsRoute(Metrics metrics) {
    return new Endpoint(
            "GET",
            "/metrics",
            exchange -> scrape(metrics, exchange),
            components ->
                new OperationBuilder(
                        components,
                        "getMetrics",
                        "Get the metrics for Prometheus",
                        List.of("health"))
                    .response(
                        200, "Prometheus text.", "text/plain", JsonSchemas.type("string"), null))
        .describedTo(Audience::isAdmin);
  }

  private static Reply scrape(Metrics metrics, Exchange exchange) {
    if (!exchange.caller().isAdmin() && !exchange.caller().equals(Identity.SCRAPER)) {
      throw new AccessDenied("read the metrics without METRICS_TOKEN");
    }
    exchange.query().allowOnly(List.of());
    return Reply.bytes(
        "text/plain; version=0.0.4; charset=utf-8", metrics.scrape().getBytes(UTF_8));
  }
}
