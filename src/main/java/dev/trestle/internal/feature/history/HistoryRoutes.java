package dev.trestle.internal.feature.history;

import dev.trestle.http.Reply;
import dev.trestle.internal.apidocs.RowDocs;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.feature.ReplacedRoutes;
import dev.trestle.internal.feature.RowRoutes;
import dev.trestle.internal.rows.RowHistory;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.server.openapi.OperationDoc;
import dev.trestle.internal.server.routing.Endpoint;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.server.routing.Idempotency;
import java.util.List;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The routes of one resource's history. */
record HistoryRoutes(ApiVersion api, ApiResource resource, Idempotency idempotency) {
  Stream<Endpoint> endpoints() {
    String table = api.path("/history/" + Percent.encode(resource.name()));
    String row = table + new RowDocs(resource).rowPath().substring(resource.path().length());
    HistoryDocs docs = new HistoryDocs(resource, api.rows().histories().entries(resource));
    return Stream.of(
        endpoint("GET", table, (rows, exchange) -> list(rows, null, exchange), docs.list(false)),
        endpoint(
            "GET", row, (rows, exchange) -> list(rows, key(exchange), exchange), docs.list(true)),
        endpoint("POST", row + "/{entry}/undo", this::undo, docs.undo()),
        endpoint("DELETE", row, this::erase, docs.erase()));
  }

  private Endpoint endpoint(
      String method, String path, BiFunction<Rows, Exchange, Reply> handler, OperationDoc doc) {
    return RowRoutes.endpoint(api.rows(), method, path, handler, doc);
  }

  private Reply list(Rows rows, @Nullable RowKey key, Exchange exchange) {
    RowHistory history = new RowHistory(rows, resource);
    return Reply.json(
        200, rows.database().withinOneLimit(() -> history.list(key, exchange.query()).body()));
  }

  private Reply undo(Rows rows, Exchange exchange) {
    RowHistory history = new RowHistory(rows, resource);
    exchange.query().allowOnly(List.of());
    requireBare(exchange);
    ReplacedRoutes replaced = new ReplacedRoutes(api.customRoutes());
    return idempotency.once(
        exchange,
        () ->
            history
                .undo(
                    key(exchange),
                    exchange.segment(1),
                    operation -> !replaced.closes(resource, operation))
                .map(RowRoutes::reply)
                .orElse(Reply.empty(204)));
  }

  private Reply erase(Rows rows, Exchange exchange) {
    RowHistory history = new RowHistory(rows, resource);
    exchange.query().allowOnly(List.of());
    requireBare(exchange);
    history.erase(key(exchange));
    return Reply.empty(204);
  }

  private static void requireBare(Exchange exchange) {
    if (exchange.header("If-Match").isPresent()
        || (exchange.hasBody() && !exchange.body().equals(Json.object()))) {
      throw Problems.malformed("This route takes no body and no If-Match.");
    }
  }

  private RowKey key(Exchange exchange) {
    return RowKey.parse(resource, exchange.segment(0));
  }
}
