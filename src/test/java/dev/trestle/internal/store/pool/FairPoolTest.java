package dev.trestle.internal.store.pool;

import static dev.trestle.support.Answers.detail;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.trestle.http.Access;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import java.io.IOException;
import java.net.Socket;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jooq.impl.DSL;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Statements wait at a gate, which is a lock that the test holds. */
class FairPoolTest {
  private static final int POOL = 4;

  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
              """
      create table notes (id int primary key, n int);
      insert into notes values (1, 0), (2, 0);
      create view gated as select 1 as id, pg_advisory_xact_lock_shared(7)::text as gate;
      create function bump() returns int language sql as 'update notes set n = n + 1 where id = 2; select id from gated where gate is not null';
      """,
              "{resources: {notes: {access: public}, gated: {access: public}}, functions: {bump: {access: public}}}",
              app ->
                  app.get("/own")
                      .access(Access.PUBLIC)
                      .handle(call -> call.sql().fetch("select * from gated").size()))
          .setting("DATABASE_POOL_SIZE", Integer.toString(POOL))
          .setting("DATABASE_CONNECTION_TIMEOUT", "8s")
          .setting("MAX_REQUESTS", "32");

  private final ExecutorService threads = Executors.newCachedThreadPool();
  private Connection gate;

  @BeforeEach
  void closeTheGate() throws SQLException {
    gate = DriverManager.getConnection(api.jdbcUrl());
    ask("select pg_advisory_lock(7), 0");
  }

  @AfterEach
  void openTheGate() throws SQLException {
    gate.close();
    threads.shutdown();
  }

  private Object ask(String sql) {
    return DSL.using(gate).fetchOne(sql).get(0);
  }

  private void awaitWaiters(long count) {
    await()
        .untilAsserted(
            () ->
                assertThat(ask("select count(*) from pg_locks where not granted"))
                    .isEqualTo(count));
  }

  private List<CompletableFuture<TestResponse>> flood(int count, Supplier<TestResponse> request) {
    List<CompletableFuture<TestResponse>> answers =
        Stream.generate(() -> CompletableFuture.supplyAsync(request, threads))
            .limit(count)
            .toList();
    awaitWaiters(POOL);
    return answers;
  }

  @Test
  void oneClientGetsTheWholePoolAndGivesWayToAnother() throws SQLException {
    var slow = flood(8, () -> api.client().get("/api/gated"));
    Jwts.as(api, "ann").get("/api/notes").expect(200);
    Jwts.as(api, "ann").patch("/api/notes/1", Map.of("n", 1)).expect(200);
    awaitWaiters(POOL);
    gate.close();
    slow.forEach(answer -> answer.join().expect(200));
  }

  @Test
  void aWriteThatGivesWayIsStoredOnce() throws SQLException {
    var slow = flood(POOL, () -> api.client().post("/rpc/bump", Map.of()));
    Jwts.as(api, "ann").get("/api/notes").expect(200);
    gate.close();
    slow.forEach(answer -> answer.join().expect(200));
    assertThat(api.client().get("/api/notes/2").json().get("n").asInt()).isEqualTo(POOL);
  }

  @Test
  void aHandlersOwnSqlGivesWayToo() throws SQLException {
    var slow = flood(POOL, () -> api.client().get("/own"));
    Jwts.as(api, "ann").get("/api/notes").expect(200);
    gate.close();
    assertThat(slow.stream().map(answer -> answer.join().status()))
        .containsExactlyInAnyOrder(200, 200, 200, 503);
  }

  @Test
  void manyCallersWhoWaitForOneRowDoNotStarveTheRest() throws SQLException {
    gate.setAutoCommit(false);
    ask("select 1 from notes where id = 1 for update");
    AtomicInteger callers = new AtomicInteger();
    var waiting =
        flood(
            6,
            () ->
                Jwts.as(api, "user" + callers.incrementAndGet())
                    .patch("/api/notes/1", Map.of("n", 5)));
    Jwts.as(api, "ann").patch("/api/notes/2", Map.of("n", 1)).expect(200);
    gate.close();
    waiting.forEach(answer -> answer.join().expect(200));
  }

  @Test
  void aReadIsCancelledWhenItsClientLeaves() throws IOException {
    try (Socket leaving = new Socket(api.url().getHost(), api.url().getPort());
        Socket staying = new Socket(api.url().getHost(), api.url().getPort())) {
      byte[] request = "GET /api/gated HTTP/1.1\r\nHost: localhost\r\n\r\n".getBytes(UTF_8);
      staying.getOutputStream().write(request);
      awaitWaiters(1);
      staying
          .getOutputStream()
          .write(
              "GET /api/notes HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n"
                  .getBytes(UTF_8));
      leaving.getOutputStream().write(request);
      awaitWaiters(2);
      leaving.shutdownOutput();
      assertThat(new String(leaving.getInputStream().readAllBytes(), UTF_8))
          .contains("has hung up");
      ask("select pg_advisory_unlock(7)");
      assertThat(new String(staying.getInputStream().readAllBytes(), UTF_8).split("HTTP/1.1 200"))
          .as("the answers to a client that stays, and has sent ahead")
          .hasSize(3);
    }
  }

  @Test
  void oneSenderDoesNotTakeEveryPlace() throws SQLException {
    var slow = flood(40, () -> api.client().get("/api/gated"));
    await().until(() -> slow.stream().filter(CompletableFuture::isDone).count() == 8);
    Jwts.as(api, "ann").get("/api/notes").expect(200);
    gate.close();
    assertThat(slow.stream().filter(answer -> answer.join().status() == 200)).hasSize(32);
  }

  @Test
  void aBatchHasOneDeadline() {
    try (TestServer server =
        Projects.server("create view naps as select 1 as id, pg_sleep(0.1)::text as nap", "")
            .setting("DATABASE_STATEMENT_TIMEOUT", "500ms")
            .start()) {
      TestResponse answer =
          server
              .client()
              .post(
                  "/batch",
                  Map.of(
                      "operations",
                      Collections.nCopies(1000, Map.of("method", "GET", "path", "/api/naps"))));
      assertThat(detail(answer, 503)).contains("DATABASE_STATEMENT_TIMEOUT");
      assertThat(answer.json().get("operation").asInt()).isLessThan(10);
    }
  }
}
