package dev.trestle.internal.feature.operations;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.base.metrics.Metrics;
import dev.trestle.internal.server.Endpoint;
import dev.trestle.internal.server.Exchange;
import dev.trestle.internal.server.openapi.OperationBuilder;
import java.util.List;

/** {@code GET /metrics}, for an admin or for {@code METRICS_TOKEN}. */
public record MetricsRoute(Metrics metrics) {
  public Endpoint endpoint() {
    return new Endpoint(
            "GET",
            "/metrics",
            this::serve,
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

  private Reply serve(Exchange exchange) {
    if (!exchange.caller().isAdmin() && !exchange.caller().equals(Identity.SCRAPER)) {
      throw new AccessDenied("read the metrics without METRICS_TOKEN");
    }
    exchange.query().allowOnly(List.of());
    return Reply.bytes(
        "text/plain; version=0.0.4; charset=utf-8", metrics.scrape().getBytes(UTF_8));
  }
}
