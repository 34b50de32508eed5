package dev.trestle.internal.feature.jobs;

import static dev.trestle.support.Answers.*;
import static dev.trestle.support.Answers.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.sun.net.httpserver.HttpServer;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.service.Managed;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestServer;
import dev.trestle.worker.Job;
import dev.trestle.worker.Jobs;
import dev.trestle.worker.Schedule;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Instant;
import java.time.ZoneId;
import java.util.List;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class WorkersTest {
  private static final String SQL = "create table ticks (id serial primary key)";

  private static void at(TestServer server, String instant) {
    server.clock().set(Instant.parse(instant));
    server.runDueJobs();
  }

  private static JsonNode worker(TestServer server) {
    return server.admin().get("/admin/workers").json().at("/data/0");
  }

  @ParameterizedTest
  @CsvSource({
    "30 2 * * *,2026-03-28T12:00:00Z,2026-03-29T01:30:00Z,2026-03-30T00:30:00Z",
    "30 2 * * *,2026-10-24T12:00:00Z,2026-10-25T00:30:00Z,2026-10-26T01:30:00Z",
    "30 * * * *,2026-10-25T00:00:00Z,2026-10-25T00:30:00Z,2026-10-25T01:30:00Z",
    "0 0 29 2 *,2026-01-01T00:00:00Z,2028-02-28T23:00:00Z,2032-02-28T23:00:00Z"
  })
  void cronRunsOnceOnEachDayOfDaylightSaving(
      String cron, Instant from, Instant first, Instant second) {
    Schedule schedule = Schedule.cron(cron, ZoneId.of("Europe/Berlin"));
    assertThat(List.of(schedule.next(from), schedule.next(first))).containsExactly(first, second);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "cron: '0 0 30 2 *', sql: x",
        "cron: '* * * * * *', sql: x",
        "every: 5, sql: x",
        "every: 5m",
        "cron: '* * * * *', zone: Mars, sql: x"
      })
  void aFaultyWorkerStopsTheStart(String worker) {
    assertThatThrownBy(() -> Projects.server(SQL, "workers: {w: {" + worker + "}}").start())
        .hasMessageContaining("db/api.yaml line 1");
  }

  @Test
  void catchesUpOnceAndAppliesAnEditedSchedule() {
    try (TestServer server =
        Projects.server(
                SQL, "workers: {w: {cron: '0 * * * *', sql: insert into ticks default values}}")
            .start()) {
      at(server, "2020-01-01T00:30:00Z");
      assertThat(worker(server).get("nextRunAt").asText()).isEqualTo("2020-01-01T01:00:00Z");
      Stream.of("2020-01-01T01:00:00Z", "2020-01-01T01:59:00Z", "2020-01-01T10:10:00Z")
          .forEach(instant -> at(server, instant));
      assertThat(total(server.client().get("/api/ticks"))).isEqualTo(2);
      assertThat(worker(server).at("/lastRun/trigger").asText()).isEqualTo("schedule");
      String url = server.config().get(DatabaseSettings.URL).orElseThrow().reveal();
      try (TestServer edited =
          Projects.server(SQL, "workers: {w: {cron: '0 0 1 1 *', sql: select 1}}")
              .setting("DATABASE_URL", url)
              .start()) {
        assertThat(worker(edited).get("nextRunAt").asText()).endsWith("-01-01T00:00:00Z");
      }
    }
  }

  @Test
  void theBreakerPausesAndASuccessClosesIt() {
    try (TestServer server =
        Projects.server(
                SQL,
                "workers: {w: {every: 1m, breaker: {failures: 2, pause: 1h}, sql: 'select array[1 / count(*)] as n from ticks'}}")
            .start()) {
      Stream.of("00:00", "00:01", "00:02", "00:03", "00:30")
          .forEach(time -> at(server, "2020-01-01T" + time + ":00Z"));
      assertThat(total(server.admin().get("/admin/runs?status=failed&error.contains=division")))
          .isEqualTo(2);
      assertThat(worker(server).get("pausedUntil").asText()).isEqualTo("2020-01-01T01:02:00Z");
      server.client().post("/api/ticks", "{}");
      at(server, "2020-01-01T01:02:00Z");
      assertThat(worker(server).get("failuresInARow").asInt()).isZero();
      assertThat(worker(server).at("/lastRun/result")).isEqualTo(json("{'rows':[{'n':[1]}]}"));
    }
  }

  @Test
  void aWorkerNeverOverlapsItselfAndHasItsLifeCycle() {
    CountDownLatch finish = new CountDownLatch(1);
    List<String> log = new CopyOnWriteArrayList<>();
    class Blocking implements Job.Handler, Managed {
      @Override
      public void init() {
        log.add("init");
      }

      @Override
      public void run(Job job) throws InterruptedException {
        finish.await();
        log.add("ran");
      }

      @Override
      public void shutdown() {
        log.add("shutdown");
      }
    }
    try (TestServer server =
        Projects.server(SQL, "", app -> app.worker("w", new Blocking())).start()) {
      assertThat(server.admin().post("/admin/workers/w/run", null).expect(202).json())
          .isEqualTo(json("{'id':1,'status':'queued'}"));
      server.admin().post("/admin/workers/w/run", null).expect(409);
      assertThat(server.service(Jobs.class).trigger("w")).isEmpty();
      server.admin().post("/admin/workers/x/run", null).expect(404);
      await().until(() -> total(server.admin().get("/admin/runs?status=running")) == 1);
      finish.countDown();
    }
    assertThat(log).containsExactly("init", "ran", "shutdown");
  }

  @Test
  void callsAUrlAndAlertsWithoutShowingIt() throws IOException {
    List<String> calls = new CopyOnWriteArrayList<>();
    HttpServer peer =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    peer.createContext(
        "/",
        exchange -> {
          calls.add(
              exchange.getRequestMethod()
                  + " "
                  + exchange.getRequestURI()
                  + " "
                  + new String(exchange.getRequestBody().readAllBytes(), UTF_8));
          exchange.sendResponseHeaders(calls.size() == 1 ? 500 : 204, -1);
          exchange.close();
        });
    peer.start();
    String yaml =
        "workers: {w: {http: {url: '${PEER}/hunter2', body: {a: 1}}, alert: '${PEER}/alert'}}";
    try (TestServer server =
        Projects.server(SQL, yaml)
            .setting("PEER", "http://127.0.0.1:" + peer.getAddress().getPort())
            .start()) {
      assertThat(server.admin().post("/admin/workers/w/run?wait=true", null).text())
          .contains("answered 500")
          .doesNotContain("hunter2");
      server.runDueJobs();
      assertThat(calls.get(0)).isEqualTo("POST /hunter2 {\"a\":1}");
      assertThat(calls.get(1)).startsWith("POST /alert {\"id\":1,\"name\":\"w\"");
    } finally {
      peer.stop(0);
    }
    assertThatThrownBy(() -> Projects.server(SQL, yaml).start())
        .hasMessageContaining("PEER (not set)");
  }
}
