package dev.trestle.internal.feature.site;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.server.routing.Exchange;

/** {@code GET /}: what this is, and where the caller can go. */
record IndexRoute(ObjectNode info, ApiModel model, String baseUrl, boolean docs) {
  Reply serve(Exchange exchange) {
    ObjectNode index =
        Json.object()
            .put("name", info.path("title").asText())
            .put("version", info.path("version").asText());
    ObjectNode links = index.putObject("links").put("health", baseUrl + "/health");
    if (docs) {
      links
          .put("docs", baseUrl + "/docs")
          .put("openapi", baseUrl + "/openapi.json")
          .put("studio", baseUrl + "/studio");
    }
    index
        .putObject("caller")
        .put("signedIn", exchange.caller().isSignedIn())
        .put("admin", exchange.caller().isAdmin());
    ObjectNode resources = index.putObject("resources");
    for (ApiResource resource : model.resources().values()) {
      if (!resource.access().permit(Operation.READ, exchange.audience()).isDenied()) {
        resources.put(resource.name(), baseUrl + "/api/" + Percent.encode(resource.name()));
      }
    }
    model
        .functions()
        .forEach(
            (name, overloads) -> {
              if (overloads.stream().anyMatch(function -> function.admits(exchange.audience()))) {
                index
                    .withObjectProperty("functions")
                    .put(name, baseUrl + "/rpc/" + Percent.encode(name));
              }
            });
    return Reply.json(200, index);
  }
}
