package dev.trestle.internal.feature.operations;

import dev.trestle.http.Access;
import dev.trestle.http.Reply;
import dev.trestle.http.Route;
import dev.trestle.http.Routes;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.feature.HealthProbe;
import dev.trestle.service.Services;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;

/** The three health routes. A server that is {@code stopping} is alive, but not ready. */
public record HealthRoutes(List<HealthProbe> probes, BooleanSupplier stopping) {
  private record Check(String status) {}

  private record Health(String status, Map<String, Check> checks) {}

  public void declare(Routes routes) {
    Route all = routes.get("/health").summary("Check the server and what it depends on");
    Route ready = routes.get("/health/ready").summary("Check whether the server can take requests");
    Route live = routes.get("/health/live").summary("Check the process alone");
    List.of(all, ready, live).forEach(one -> one.access(Access.PUBLIC).returns(200, Health.class));
    List.of(all, ready).forEach(one -> one.returns(503, Health.class).handle(this::check));
    live.handle(call -> reply(200, "ok", Map.of()));
  }

  private Reply check(Services services) {
    if (stopping.getAsBoolean()) {
      return down(Map.of("server", "down"));
    }
    List<CompletableFuture<Boolean>> answers =
        probes.stream().map(probe -> probe.ask(services)).toList();
    Map<String, String> checks = new LinkedHashMap<>();
    boolean ready = true;
    for (int i = 0; i < probes.size(); i++) {
      boolean up = answers.get(i).join();
      checks.put(probes.get(i).name, up ? "ok" : "down");
      ready &= up || !probes.get(i).required;
    }
    return ready
        ? reply(200, checks.containsValue("down") ? "degraded" : "ok", checks)
        : down(checks);
  }

  private static Reply down(Map<String, String> checks) {
    return reply(503, "down", checks).header("Retry-After", "2");
  }

  /** Written directly, so that the first probe does not wait for a JSON mapper to load. */
  private static Reply reply(int status, String overall, Map<String, String> checks) {
    JsonOutput json = new JsonOutput(128).raw("{\"status\":").string(overall).raw(",\"checks\":{");
    checks.forEach((name, state) -> json.string(name).raw(":{\"status\":").string(state).raw("},"));
    return Reply.json(status, json.close('}').raw('}')).header("Cache-Control", "no-store");
  }
}
