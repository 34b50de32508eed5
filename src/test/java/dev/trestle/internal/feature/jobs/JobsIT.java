package dev.trestle.internal.feature.jobs;

import static dev.trestle.support.Answers.*;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.support.CountingModule;
import dev.trestle.support.Jar;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TrestleExtension;
import dev.trestle.worker.Delivery;
import dev.trestle.worker.Jobs;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class JobsIT {
  private static final String SQL =
      "create table started (n int, pid bigint); create table hold (n int);";

  @RegisterExtension static final TrestleExtension database = Projects.serve(SQL, "");

  private static Jar node(String... arguments) {
    Path project =
        Projects.of(
            SQL,
            """
        modules: [dev.trestle.support.CountingModule]
        workers: {tick: {cron: '* * * * *', sql: select 1}, second: {every: 1s, sql: select 1}, broken: {sql: select nonsense},
              held: {sql: 'do $$ begin while exists (select from hold) loop perform pg_sleep(0.05); end loop; end $$'}}""");
    return Jar.start(
        project,
        Map.of(
            "DATABASE_URL",
            database.config().get(DatabaseSettings.URL).orElseThrow().reveal(),
            "JOB_TAKEOVER_AFTER",
            "3s",
            "ADMIN_TOKEN",
            "token"),
        arguments);
  }

  private static long number(String sql) {
    return ((Number) database.sql().fetchValue(sql)).longValue();
  }

  private static void enqueue(int count) {
    database.transaction(
        () ->
            IntStream.range(0, count)
                .mapToObj(
                    n ->
                        database
                            .service(Jobs.class)
                            .enqueue(CountingModule.NUMBERS, n, Delivery.NOW))
                .toList());
  }

  @Test
  void twoNodesShareTheJobsAndOneIsKilledMidway() {
    try (Jar doomed = node("--role", "worker");
        Jar survivor = node("serve", "--role", "worker")) {
      Stream.of(doomed, survivor).forEach(node -> node.client().get("/health").expect(200));
      await()
          .atMost(Duration.ofMinutes(1))
          .until(() -> number("select count(*) from trestle.runs where name = 'second'") > 5);
      enqueue(5_000);
      await()
          .atMost(Duration.ofMinutes(2))
          .until(() -> number("select count(*) from started where pid = " + doomed.pid()) > 300);
      doomed.kill();
      database.awaitEmpty(CountingModule.NUMBERS);
    }
    assertThat(
            number(
                "select count(*) from trestle.runs where name = 'numbers' and status = 'succeeded'"))
        .isEqualTo(5_000);
    assertThat(number("select count(distinct n) from started")).isEqualTo(5_000);
    assertThat(number("select count(*) from started")).isBetween(5_000L, 5_008L);
    assertThat(
            number(
                "select count(*) - 2 - ceil(extract(epoch from max(created_at) - min(created_at))) from trestle.runs where name = 'second' "))
        .isNotPositive();
  }

  @Test
  void aTerminatedNodeFinishesItsJobAndNoOtherRepeatsIt() {
    database.sql().execute("insert into hold values (0)");
    enqueue(1);
    try (Jar leaving = node("--workers", "numbers")) {
      await()
          .atMost(Duration.ofMinutes(1))
          .until(() -> number("select count(*) from started") == 1);
      leaving.terminate();
      try (Jar other = node()) {
        other.client();
        await()
            .atMost(Duration.ofMinutes(1))
            .until(() -> number("select count(*) from trestle.runs where name = 'second'") >= 5);
        database.sql().execute("delete from hold");
        assertThat(leaving.status()).isZero();
      }
    }
    assertThat(
            column(database.admin().get("/admin/runs?name=numbers&status=succeeded"), "attempts"))
        .containsExactly("1");
  }

  @Test
  void anApiNodesTriggerRunsElsewhereAndTheCommandTellsHowItWent() {
    try (Jar api = node("--role", "api")) {
      TestClient admin = api.client().bearer("token");
      String run =
          admin.post("/admin/workers/tick/run", null).expect(202).header("Location").orElseThrow();
      assertThat(node("run", "second").result()).contains("\"status\":\"succeeded\"");
      assertThat(node("run", "broken").status()).isEqualTo(1);
      assertThat(admin.get(run).json().get("status").asText()).isEqualTo("queued");
      try (Jar worker = node("--role", "worker")) {
        worker.client();
        await().until(() -> admin.get(run).json().get("status").asText().equals("succeeded"));
      }
    }
  }

  @Test
  void theCommandTakesOverAKilledOnesRunAndFinishesItWhenTerminated() {
    database.sql().execute("insert into hold values (0)");
    String attempts = "select coalesce(max(attempts), 0) from trestle.runs where name = 'held'";
    try (Jar killed = node("run", "held")) {
      await().atMost(Duration.ofMinutes(1)).until(() -> number(attempts) == 1);
      killed.kill();
    }
    try (Jar next = node("run", "held")) {
      await()
          .atMost(Duration.ofMinutes(1))
          .until(() -> number(attempts) == 2 && next.err().contains("Waiting for that run"));
      next.terminate();
      database.sql().execute("delete from hold");
      next.status();
      assertThat(next.out()).contains("\"status\":\"succeeded\"");
    }
  }
}
