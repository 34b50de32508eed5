package dev.trestle.internal.app;

import static dev.trestle.support.Answers.*;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.support.Daemon;
import dev.trestle.support.Jar;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TrestleExtension;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class NodesIT {
  private static final String SQL =
      "create table counters (id int primary key, n int); insert into counters values (1, 0); create table users (id serial primary key, email text, password_hash text)";

  @RegisterExtension static final TrestleExtension database = Projects.serve(SQL, "");

  private static Jar node(Daemon redis) {
    return Jar.start(
        Projects.of(
            SQL, "auth: {register: true}\nresources: {counters: {cache: 1h, access: public}}"),
        Map.of(
            "DATABASE_URL",
            database.config().get(DatabaseSettings.URL).orElseThrow().reveal(),
            "REDIS_URL",
            redis.redisUrl(),
            "JWT_SECRET",
            "shared",
            "ADMIN_TOKEN",
            "token",
            "AUTH_RATE_LIMIT",
            "2/1h",
            "ACCESS_LOG",
            "false"));
  }

  private static void awaitHealth(String status, List<TestClient> nodes) {
    await()
        .atMost(Duration.ofMinutes(1))
        .until(
            () ->
                nodes.stream()
                    .allMatch(
                        node ->
                            node.get("/health")
                                .expect(200)
                                .json()
                                .get("status")
                                .asText()
                                .equals(status)));
  }

  @Test
  void twoNodesShareTheirStateAndOutliveRedis() {
    try (Daemon redis = Daemon.redis()) {
      redis.close();
      try (Jar first = node(redis);
          Jar second = node(redis)) {
        List<TestClient> nodes = List.of(first.client(), second.client());
        awaitHealth("degraded", nodes);
        redis.start();
        awaitHealth("ok", nodes);
        AtomicBoolean done = new AtomicBoolean();
        CompletableFuture<Void> load =
            CompletableFuture.runAsync(
                () -> writeHereReadThere(nodes, done), task -> new Thread(task).start());
        for (List<Runnable> outage :
            List.<List<Runnable>>of(
                List.of(() -> redis.signal("STOP"), () -> redis.signal("CONT")),
                List.of(redis::close, redis::start))) {
          outage.get(0).run();
          awaitHealth("degraded", nodes);
          outage.get(1).run();
          awaitHealth("ok", nodes);
        }
        done.set(true);
        load.join();
        assertShared(nodes.get(0), nodes.get(1));
      }
    }
  }

  private static void writeHereReadThere(List<TestClient> nodes, AtomicBoolean done) {
    for (int n = 1; !done.get(); n++) {
      nodes.get(n % 2).patch("/api/counters/1", Map.of("n", n)).expect(200);
      for (int read = 1; read <= 2; read++) {
        assertThat(
                nodes
                    .get((n + read) % 2)
                    .get("/api/counters/1")
                    .expect(200)
                    .json()
                    .get("n")
                    .asInt())
            .isEqualTo(n);
      }
    }
  }

  private static void assertShared(TestClient one, TestClient other) {
    one.get("/api/counters");
    assertThat(other.get("/api/counters").header("X-Cache")).hasValue("hit");
    for (String value : List.of("1", "2")) {
      one.bearer("token").put("/admin/config/m", value).expect(200);
      assertThat(other.bearer("token").get("/admin/config/m").text()).isEqualTo(value);
    }
    other
        .bearer(
            one.post("/auth/register", Map.of("email", "a", "password", "12345678"))
                .json()
                .get("accessToken")
                .asText())
        .get("/auth/me")
        .expect(200);
    assertThat(
            Stream.of(one, other, one)
                .map(
                    node ->
                        node.post("/auth/login", Map.of("email", "a", "password", "x")).status()))
        .containsExactly(401, 401, 429);
  }
}
