package dev.trestle.internal.system;

import dev.trestle.http.Access;
import dev.trestle.http.Reply;
import dev.trestle.http.Routes;
import dev.trestle.internal.database.Database;
import dev.trestle.internal.json.JsonOutput;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.function.BooleanSupplier;

/**
 * The three health routes. Without an {@code optional} part the server is degraded, but still
 * ready.
 */
public record HealthRoutes(Database database, Map<String, BooleanSupplier> optional) {
  private record Check(String status) {}

  private record Health(String status, Map<String, Check> checks) {}

  public void declare(Routes routes) {
    routes.group(
        "/health",
        health -> {
          health.access(Access.PUBLIC);
          health
              .get("")
              .summary("Check the server and what it depends on")
              .returns(200, Health.class)
              .returns(503, Health.class)
              .handle(call -> check());
          health
              .get("/ready")
              .summary("Check whether the server can take requests")
              .returns(200, Health.class)
              .returns(503, Health.class)
              .handle(call -> check());
          health
              .get("/live")
              .summary("Check the process alone")
              .returns(200, Health.class)
              .handle(call -> reply(200, "ok", Map.of()));
        });
  }

  private Reply check() {
    boolean up = database.isUp();
    Map<String, String> checks = new LinkedHashMap<>(Map.of("database", up ? "ok" : "down"));
    optional.forEach((name, check) -> checks.put(name, check.getAsBoolean() ? "ok" : "down"));
    return up
        ? reply(200, checks.containsValue("down") ? "degraded" : "ok", checks)
        : reply(503, "down", checks).header("Retry-After", "2");
  }

  /** Written directly, so that the first probe does not wait for a JSON mapper to load. */
  private static Reply reply(int status, String overall, Map<String, String> checks) {
    JsonOutput json = new JsonOutput(128).raw("{\"status\":").string(overall).raw(",\"checks\":{");
    checks.forEach((name, state) -> json.string(name).raw(":{\"status\":").string(state).raw("},"));
    return Reply.json(status, json.close('}').raw('}')).header("Cache-Control", "no-store");
  }
}
