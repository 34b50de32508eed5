package dev.trestle.internal.feature.operations;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.total;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.config.Secret;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.store.postgres.ConnectionInfo;
import dev.trestle.internal.store.postgres.DatabaseUrl;
import dev.trestle.support.Jar;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import java.io.UncheckedIOException;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.jooq.impl.DSL;
import org.junit.jupiter.api.Test;

class OperationsIT {
  private static final String TOKEN = "an-admin-token-of-some-length-0123456789";
  private static final String GATED =
      """
      create table gate (id int);
      create view waiting as select pid from pg_stat_activity where query like 'do %' and state = 'active';
      """;
  private static final String MODULE = "modules: [dev.trestle.support.WaitingModule]";

  @Test
  void aSignalTurnsReadinessOffThenDrainsThenClosesInReverse() throws SQLException {
    Path project = Projects.of(GATED, MODULE);
    try (Jar server = Jar.start(project, Map.of("ADMIN_TOKEN", TOKEN, "SHUTDOWN_DELAY", "3s"))) {
      TestClient admin = server.client().bearer(TOKEN);
      ConnectionInfo database =
          DatabaseUrl.parse(
              "", Secret.of(Jar.run(project, "db", "url").result()), Optional.empty());
      CompletableFuture<TestResponse> request =
          CompletableFuture.supplyAsync(() -> admin.get("/wait"));
      admin.post("/admin/workers/wait/run", "").expect(202);
      await().until(() -> total(admin.get("/api/waiting")) == 2);

      server.terminate();
      await()
          .pollInterval(Duration.ofMillis(10))
          .until(() -> admin.get("/health/ready").status() == 503);
      admin.get("/api/gate").expect(200);
      await().atMost(Duration.ofSeconds(30)).until(() -> refusesNewWork(admin));
      try (Connection connection = database.connect()) {
        DSL.using(connection).execute("insert into gate values (1)");
      }
      request.join().expect(200);
      assertThat(server.result())
          .endsWith("job ended\nsecond closed\nfirst closed with its database");
      assertThat(Jar.databasesIn(project)).isEmpty();
    }
  }

  @Test
  void anOverrunExitsWithOne() {
    Path project = Projects.of(GATED, MODULE);
    Jar server = Jar.start(project, Map.of("SHUTDOWN_TIMEOUT", "300ms"));
    TestClient client = server.client();
    CompletableFuture.runAsync(() -> client.get("/wait"));
    await().until(() -> total(client.get("/api/waiting")) == 1);
    server.terminate();
    assertThat(server.status()).isEqualTo(1);
    assertThat(server.err()).contains("SHUTDOWN_TIMEOUT");
    assertThat(Jar.databasesIn(project)).isEmpty();
  }

  @Test
  void logsHaveIdsAndNoSecretAtAnyLevel() {
    Path project =
        Projects.of(
            "create table users (id serial primary key, email text unique, password_hash text); create view slow as select 'v' as word from pg_sleep(0.3)",
            "{auth: {table: users, register: true}, workers: {slip: {sql: \"select 'secret-number'::text::int\"}, nap: {sql: \"select 'secret-literal' from pg_sleep(0.3)\"}}}");
    Jar server =
        Jar.start(
            project,
            Map.of(
                "ADMIN_TOKEN",
                TOKEN,
                "LOG_FORMAT",
                "json",
                "LOG_LEVEL",
                "trace",
                "DATABASE_SLOW_STATEMENT",
                "250ms"));
    JsonNode session;
    String requestId;
    try (server) {
      session =
          server
              .client()
              .post(
                  "/auth/register", body("{'email':'a@example.com','password':'secret-password'}"))
              .expect(201)
              .json();
      server
          .client()
          .post("/auth/login", body("{'email':'a@example.com','password':'secret-guess'}"))
          .expect(401);
      server.client().bearer(session.path("accessToken").asText()).get("/auth/me").expect(200);
      requestId =
          server
              .client()
              .get("/api/slow?word.ne=secret-value")
              .expect(200)
              .header("X-Request-Id")
              .orElseThrow();
      server.client().bearer(TOKEN).post("/admin/workers/nap/run?wait=true", "").expect(200);
      server.client().bearer(TOKEN).post("/admin/workers/slip/run?wait=true", "").expect(200);
    }
    List<JsonNode> lines = server.err().lines().map(Json::parse).toList();
    assertThat(lines)
        .filteredOn(line -> line.path("requestId").asText().equals(requestId))
        .map(line -> line.path("message").asText())
        .anyMatch(message -> message.matches("A statement took \\d+ms: select .*slow.*"))
        .anyMatch(message -> message.startsWith("GET /api/slow 200"));
    assertThat(lines)
        .anyMatch(
            line ->
                line.has("jobId")
                    && line.path("message").asText().endsWith("select ? from pg_sleep(?)"));
    assertThat(server.err())
        .contains("SQLSTATE 22P02")
        .doesNotContain(
            "secret-",
            TOKEN,
            "argon2",
            session.path("accessToken").asText(),
            session.path("refreshToken").asText());
  }

  private static boolean refusesNewWork(TestClient client) {
    try {
      return client.get("/api/gate").status() == 503;
    } catch (UncheckedIOException closed) {
      return true;
    }
  }
}
