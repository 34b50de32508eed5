package dev.trestle.internal.rows.write;

import static dev.trestle.support.Answers.*;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.support.Jwts;
import dev.trestle.support.Locks;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ConcurrencyTest {
  private static final CyclicBarrier ALL_INSIDE = new CyclicBarrier(60);

  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          "create table t (id int primary key, owner_id int, n int); insert into t select g, g % 2, 0 from generate_series(0, 19) g;"
              +
"""
create table parents (id int primary key); insert into parents values (1), (2);
create table notes (id serial primary key, owner_id int, code text unique, parent_id int references parents, written_in text default pg_current_xact_id());
""",
          "resources: {t: {owner: owner_id, access: owner}, notes: {access: public}}",
          app -> app.get("/meet").handle(call -> ALL_INSIDE.await(1, TimeUnit.MINUTES)));

  @Test
  void joinedReadsSeeEarlierWritesAndNeverMixRights() {
    concurrently(
        20,
        id -> {
          TestClient owner = Jwts.as(api, Integer.toString(id % 2));
          for (int n = 1; n <= 25; n++) {
            owner.patch("/api/t/" + id, Map.of("n", n)).expect(200);
            assertThat(owner.get("/api/t/" + id).json())
                .isEqualTo(Json.tree(Map.of("id", id, "ownerId", id % 2, "n", n)));
            owner.get("/api/t/" + (id ^ 1)).expect(404);
          }
          return id;
        });
  }

  @Test
  void thePoolGrowsForSlowRequests() {
    assertThat(concurrently(60, i -> api.client().get("/meet").status())).containsOnly(200);
  }

  @Test
  void joinedInsertsSucceedOrFailAloneAndAreCommittedWhenAnswered() {
    List<Integer> twins =
        concurrently(
            24,
            client -> {
              for (int n = 0; n < 20; n++) {
                String code = client + "-" + n;
                JsonNode row =
                    api.client()
                        .post("/api/notes", Map.of("code", code, "parentId", 1))
                        .expect(201)
                        .json();
                assertThat(row.path("code").asText()).isEqualTo(code);
                assertThat(
                        api.sql()
                            .fetchValue(
                                "select code from notes where id = ?", row.path("id").asInt()))
                    .isEqualTo(code);
                if (n % 10 == client % 10) {
                  api.client().post("/api/notes", Map.of("code", code, "parentId", 1)).expect(409);
                  assertThat(
                          faults(
                              api.client()
                                  .post("/api/notes", Map.of("code", "x" + code, "parentId", 7))))
                      .containsExactly("body.parentId not_found");
                }
              }
              return api.client()
                  .post("/api/notes", Map.of("code", "twin", "parentId", 1))
                  .status();
            });
    assertThat(twins).containsOnly(201, 409).containsOnlyOnce(201);
    assertThat(api.sql().fetchValue("select count(*) from notes")).isEqualTo(24 * 20 + 1L);
    assertThat((Long) api.sql().fetchValue("select count(distinct written_in) from notes"))
        .as("transactions")
        .isLessThan(24 * 20);
  }

  @Test
  void joinedInsertsKeepTheirOwners() {
    concurrently(
        20,
        client -> {
          TestClient owner = Jwts.as(api, Integer.toString(client % 4));
          for (int id = 100 + client * 20; id < 120 + client * 20; id++) {
            assertThat(
                    owner
                        .post("/api/t", Map.of("id", id, "n", client, "ownerId", 9))
                        .expect(201)
                        .json())
                .isEqualTo(Json.tree(Map.of("id", id, "ownerId", client % 4, "n", client)));
          }
          return client;
        });
    assertThat(api.sql().fetchValue("select count(*) from t where id >= 100 and owner_id = n % 4 "))
        .isEqualTo(400L);
  }

  @Test
  void anInsertThatWaitsForALockHoldsUpNoOther() {
    CompletableFuture<TestResponse> blocked =
        api.transaction(
            () -> {
              api.sql().execute("select from parents where id = 2 for update");
              var waiting =
                  CompletableFuture.supplyAsync(
                      () -> api.client().post("/api/notes", Map.of("code", "late", "parentId", 2)));
              Locks.awaitWaiter(api);
              assertThat(
                      concurrently(
                          10,
                          n ->
                              api.client()
                                  .post("/api/notes", Map.of("code", "free" + n, "parentId", 1))
                                  .status()))
                  .containsOnly(201);
              assertThat(waiting).isNotDone();
              return waiting;
            });
    blocked.join().expect(201);
  }

  @Test
  void anUpsertThatLosesTheRaceToCreateStillUpdates() {
    String sql =
        """
      create table marks (id int primary key, who int, at timestamptz);
      create function touch() returns trigger language plpgsql as 'begin new.at := now(); return new; end';
      create trigger touch before update on marks for each row execute function touch();
      """;
    try (TestServer server = Projects.server(sql, "").start()) {
      for (int id = 0; id < 30; id++) {
        String path = "/api/marks/" + id;
        assertThat(
                concurrently(
                    6,
                    who ->
                        server.admin().put(path, Map.of("who", who)).json().path("who").asInt(-1)))
            .containsExactly(0, 1, 2, 3, 4, 5);
      }
    }
  }

  /** The statement trigger adds the row just too late for the UPDATE, as another client might. */
  @ParameterizedTest
  @CsvSource({"new, marks", "new, seen", "null, marks", "null, seen"})
  void aPatchThatRacesAnInsertIsStoredOrNotFound(String unchanged, String resource) {
    String sql =
        """
      create table marks (id int primary key, who int);
      create view seen as table marks;
      create function pass() returns trigger language plpgsql as 'begin if new = old then return %s; end if; return new; end';
      create trigger pass before update on marks for each row execute function pass();
      create function late() returns trigger language plpgsql as 'begin insert into marks values (1, 0) on conflict do nothing; return null; end';
      create trigger late after update on marks execute function late();
      """
            .formatted(unchanged);
    try (TestServer server =
        Projects.server(sql, "resources: {seen: {key: id, access: {read: public, update: public}}}")
            .start()) {
      TestResponse answer = server.admin().patch("/api/" + resource + "/1", Map.of("who", 7));
      assertThat(answer.status() + " " + server.sql().fetchValues("select who from marks"))
          .isIn("200 [7]", "404 []");
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"public", "{who: public, where: {size: 1}}"})
  void whoLosesARowOfAViewToAnotherWriterIsToldSo(String rules) {
    String sql =
        """
      create table jobs (id int primary key, who int, size int); insert into jobs values (1, null, 1);
      create view free as select * from jobs where who is null;
      """;
    try (TestServer server =
        Projects.server(
                sql, "resources: {free: {key: id, access: {read: public, update: " + rules + "}}}")
            .start()) {
      CompletableFuture<TestResponse> loser =
          server
              .sql()
              .transactionResult(
                  winner -> {
                    winner.dsl().execute("update jobs set who = 1");
                    var waiting =
                        CompletableFuture.supplyAsync(
                            () ->
                                server.client().patch("/api/free/1", Map.of("who", 2, "size", 1)));
                    Locks.awaitWaiter(server);
                    return waiting;
                  });
      loser.join().expect(404);
      assertThat(server.sql().fetchValue("select who from jobs")).isEqualTo(1);
    }
  }
}
