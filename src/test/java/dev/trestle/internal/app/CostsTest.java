package dev.trestle.internal.app;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.detail;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.support.Feed;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import dev.trestle.worker.Queue;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * What one caller can make the database store and read, and limits that are as their messages say.
 */
class CostsTest {
  private static final Queue<Integer> SHORT = Queue.of("short", Integer.class).concurrency(1);

  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
              """
      create table docs (id serial primary key, user_id text, n int, body text);
      create table notes (id serial primary key, body text);
      create table wide (id int primary key, %s);
      create function echo(value jsonb) returns jsonb language sql immutable return value;
      """
                  .formatted(
                      IntStream.range(0, 41)
                          .mapToObj(n -> "c" + n + " int")
                          .collect(Collectors.joining(", "))),
              "{resources: {docs: {live: true, owner: user_id, access: owner}, notes: {access: public}}, functions: {echo: {access: public}}}",
              app -> app.consume(SHORT, (number, job) -> {}))
          .setting("CHANGES_MAX_SIZE", "100KB");

  private static long number(String sql) {
    return api.sql().fetchSingle(sql).get(0, Long.class);
  }

  @Test
  void aRequestThatWroteNothingStoresNothing() {
    api.client()
        .header("Idempotency-Key", "k")
        .post("/batch", body("{'operations':[{'method':'GET','path':'/api/notes'}]}"))
        .expect(200);
    api.client().header("Idempotency-Key", "l").post("/rpc/echo", body("{'value':1}")).expect(200);
    assertThat(number("select count(*) from trestle.idempotency_keys")).isZero();
  }

  @Test
  void onlyACallersNewestAnswersAreKeptAndNoWriteRunsTwice() {
    Map<String, String> large = Map.of("body", "x".repeat(1 << 20));
    TestClient other = Jwts.as(api, "bob").header("Idempotency-Key", "0");
    other.post("/api/notes", large).expect(201);
    for (int key = 0; key < 12; key++) {
      api.client().header("Idempotency-Key", "" + key).post("/api/notes", large).expect(201);
    }
    assertThat(
            number(
                "select max(bytes) from (select sum(length(answer)) bytes from trestle.idempotency_keys group by payer) each"))
        .isBetween(6L << 20, 10L << 20);
    assertThat(detail(api.client().header("Idempotency-Key", "0").post("/api/notes", large), 409))
        .contains("has succeeded before");
    assertThat(
            api.client()
                .header("Idempotency-Key", "11")
                .post("/api/notes", large)
                .expect(201)
                .header("Idempotent-Replayed"))
        .contains("true");
    assertThat(other.post("/api/notes", large).expect(201).header("Idempotent-Replayed"))
        .contains("true");
    assertThat(number("select count(*) from notes")).isEqualTo(13);
  }

  @Test
  void aLargeRowIsNotLoggedAndResetsOnlyThoseWhoSeeIt() {
    api.sql()
        .execute(
            "insert into docs (id, user_id, body) select 1, 'ann', string_agg(md5(g::text), '') from generate_series(1, 160000) g");
    try (Feed ann = Feed.of(api, "ann", "/changes/docs");
        Feed small = Feed.of(api, "ann", "/changes/docs?fields=id,n");
        Feed bob = Feed.of(api, "bob", "/changes/docs")) {
      api.sql()
          .execute(
              "with large as (update docs set n = 1) insert into docs (id, user_id) values (2, 'bob')");
      ann.expect("reset");
      small.expect("put 1");
      bob.expect("put 2");
      assertThat(
              number(
                  "select max(pg_column_size(old_row) + pg_column_size(new_row)) from trestle.changes"))
          .isLessThan(500);
    }
  }

  @Test
  void theLogIsBoundedInBytes() {
    api.sql()
        .execute(
            "insert into docs (body) select (select string_agg(md5(g || ' ' || n), '') from generate_series(1, 100) g) from generate_series(1, 300) n");
    await()
        .atMost(Duration.ofMinutes(1))
        .until(() -> number("select count(*) from trestle.changes") < 40);
    assertThat(number("select count(*) from trestle.changes")).isGreaterThan(20);
  }

  @Test
  void aClaimReadsNoOtherQueue() {
    api.sql()
        .execute(
            "insert into trestle.scheduled_tasks (task_name, task_instance, execution_time, run_id) select 'long', g, now() - interval '1 day', g from generate_series(1, 20000) g; analyze trestle.scheduled_tasks");
    String claim = TextFiles.bundled("/dev/trestle/internal/feature/jobs/claim.sql").formatted(8);
    String plan =
        api.service(Database.class)
            .query(
                "explain (analyze, buffers, format json) " + claim,
                List.of("{short}", "now", "node", "now", "now"),
                row -> row.next() ? row.getString(1) : "");
    assertThat(Json.parse(plan).at("/0/Plan/Shared Hit Blocks").asInt()).isBetween(1, 10);
  }

  @Test
  void oneCallersImportsAreBoundedTogether() throws SQLException {
    try (TestServer server =
            Projects.server("create table lines (body text)", "")
                .setting("MAX_IMPORT_SIZE", "100KB")
                .start();
        Connection lock = DriverManager.getConnection(server.jdbcUrl())) {
      lock.createStatement().execute("begin; lock lines");
      Function<TestClient, TestResponse> send =
          client ->
              client
                  .header("Content-Type", "text/csv")
                  .post("/api/lines", "body\n" + "x".repeat(90_000));
      var waiting =
          Stream.generate(
                  () ->
                      CompletableFuture.supplyAsync(
                          () -> send.apply(server.client()), task -> new Thread(task).start()))
              .limit(2)
              .toList();
      await()
          .until(
              () ->
                  server
                      .sql()
                      .fetchValue("select count(*) from pg_locks where not granted")
                      .equals(2L));
      assertThat(detail(send.apply(server.client()), 503)).contains("MAX_IMPORT_SIZE");
      lock.createStatement().execute("commit");
      waiting.forEach(answer -> answer.join().expect(201));
      send.apply(server.client()).expect(201);
    }
  }

  @Test
  void limitsAreAsTheirMessagesSay() {
    IntFunction<String> sums =
        count ->
            "/aggregate/wide?sum="
                + IntStream.range(0, count).mapToObj(n -> "c" + n).collect(Collectors.joining(","));
    api.client().get(sums.apply(40)).expect(200);
    assertThat(detail(api.client().get(sums.apply(41)), 400)).contains("limit of 40");
    IntFunction<String> deep =
        depth -> "/rpc/echo?value=" + "%5B".repeat(depth) + "%5D".repeat(depth);
    api.client().get(deep.apply(64)).expect(200);
    assertThat(detail(api.client().get(deep.apply(1001)), 400))
        .contains("64 levels (MAX_JSON_DEPTH)");
  }
}
