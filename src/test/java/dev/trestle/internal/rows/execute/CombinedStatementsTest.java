package dev.trestle.internal.rows.execute;

import static dev.trestle.support.Answers.concurrently;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.support.Jwts;
import dev.trestle.support.Locks;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Reads and updates by key that arrive together. */
class CombinedStatementsTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
"""
create table docs (team text, id int, owner_id int not null, n int check (n >= 0), state text default 'open', body text,
  written_in text default pg_current_xact_id(), primary key (team, id));
insert into docs (team, id, owner_id, n) select 'a', g, g, 0 from generate_series(1, 40) g;
create table writes (id int);
create table moved (id int primary key, owner_id int, n int);
insert into moved values (1, 1, 0);
create function give_away() returns trigger language plpgsql as $$begin new.owner_id := 2; return new; end$$;
create trigger give_away before update on moved for each row execute function give_away();
create table derived (id int primary key, n int, small boolean generated always as (n < 5) stored);
insert into derived values (1, 0);
""",
"""
resources:
  docs: {owner: owner_id, access: {read: owner, update: [{who: owner, where: {state: open}}]}}
  moved: {owner: owner_id, access: owner}
  derived: {access: {read: user, update: [{who: user, where: {small: true}}]}}
""");

  private static TestClient owner(int id) {
    return Jwts.as(api, Integer.toString(id));
  }

  @Test
  void ownersShareCommitsAndEachMeetsOnlyTheirOwnRowAndFault() {
    await()
        .pollInSameThread()
        .atMost(Duration.ofMinutes(2))
        .until(() -> commitsOfOneRound() < 32 * 20);
    assertThat(api.sql().fetchValue("select count(*) from docs where n = 99")).isEqualTo(0L);
  }

  /**
   * Updates are combined only if they happen to wait together, which one round need not bring
   * about.
   */
  private static int commitsOfOneRound() {
    List<List<Object>> commits =
        concurrently(
            32,
            client -> {
              int id = client + 1;
              TestClient owner = owner(id);
              List<Object> seen = new ArrayList<>();
              for (int n = 1; n <= 20; n++) {
                JsonNode row = owner.patch("/api/docs/a," + id, Map.of("n", n)).expect(200).json();
                assertThat(List.of(row.path("id").asInt(), row.path("n").asInt()))
                    .containsExactly(id, n);
                seen.add(
                    api.sql()
                        .fetchValue("select xmin::text from docs where id = ? and n = ?", id, n));
                assertThat(owner.get("/api/docs/a," + id).json()).isEqualTo(row);
                owner.get("/api/docs/a," + (id + 1)).expect(404);
                owner.patch("/api/docs/a," + (id + 1), Map.of("n", 99)).expect(404);
              }
              return seen;
            });
    Set<Object> distinct = commits.stream().flatMap(List::stream).collect(Collectors.toSet());
    assertThat(distinct).doesNotContainNull();
    return distinct.size();
  }

  @Test
  void aRefusalByTheDatabaseFailsOnlyItsOwnUpdate() {
    api.sql().execute("alter table docs add constraint lucky check (n <> 13)");
    try {
      concurrently(
          24,
          client -> {
            for (int n = 10; n < 20; n++) {
              int status =
                  owner(client + 1).patch("/api/docs/a," + (client + 1), Map.of("n", n)).status();
              assertThat(status).isEqualTo(n == 13 ? 400 : 200);
            }
            return client;
          });
    } finally {
      api.sql().execute("alter table docs drop constraint lucky");
    }
  }

  @Test
  void updatesOfOneRowAreAllMade() {
    concurrently(
        24,
        client -> {
          for (int n = client * 10; n < client * 10 + 10; n++) {
            assertThat(
                    owner(1)
                        .patch("/api/docs/a,1", Map.of("n", n + 100))
                        .expect(200)
                        .json()
                        .path("n")
                        .asInt())
                .isEqualTo(n + 100);
          }
          return client;
        });
  }

  @Test
  void aLargeRowComesWholeAndIsWrittenOnce() {
    api.sql().execute("update docs set body = repeat(id::text, 20000)");
    // The API does not know of this trigger, and so still joins the updates.
    api.sql()
        .execute(
            "create function counted() returns trigger language plpgsql as $$begin insert into writes values (new.id); return null; end$$;"
                + "create trigger counted after update on docs for each row execute function counted()");
    try {
      concurrently(
          24,
          client -> {
            int id = client + 1;
            for (int n = 1; n <= 10; n++) {
              JsonNode row =
                  owner(id).patch("/api/docs/a," + id, Map.of("n", n)).expect(200).json();
              assertThat(row.path("body").asText()).isEqualTo(Integer.toString(id).repeat(20000));
              assertThat(owner(id).get("/api/docs/a," + id).json()).isEqualTo(row);
            }
            return client;
          });
      assertThat(api.sql().fetchValue("select count(*) from writes")).isEqualTo(240L);
    } finally {
      api.sql().execute("drop function counted cascade");
    }
  }

  @Test
  void anUpdateThatWaitsForALockHoldsUpNoOther() {
    CompletableFuture<TestResponse> blocked =
        api.transaction(
            () -> {
              api.sql().execute("select from docs where id = 40 for update");
              var waiting =
                  CompletableFuture.supplyAsync(
                      () -> owner(40).patch("/api/docs/a,40", Map.of("n", 1)));
              Locks.awaitWaiter(api);
              assertThat(
                      concurrently(
                          10,
                          i ->
                              owner(i + 1)
                                  .patch("/api/docs/a," + (i + 1), Map.of("n", 1))
                                  .status()))
                  .containsOnly(200);
              assertThat(waiting).isNotDone();
              return waiting;
            });
    blocked.join().expect(200);
  }

  @Test
  void anUpdateThatCouldLeaveItsRuleIsStillJudged() {
    owner(1).patch("/api/docs/a,1", Map.of("state", "closed")).expect(403);
    owner(1).patch("/api/moved/1", Map.of("n", 1)).expect(403);
    owner(1).patch("/api/derived/1", Map.of("n", 9)).expect(403);
    api.sql().execute("update docs set state = 'closed' where id = 2");
    owner(2).patch("/api/docs/a,2", Map.of("n", 1)).expect(403);
  }

  @Test
  void rowsWhoseDefaultCallsAFunctionAreStoredOneByOne() {
    String sql =
        """
      create table bills (id serial primary key, tag text, number int, written bigint default txid_current());
      create function next_number() returns int stable language sql as 'select coalesce(max(number), 0) + 1 from bills';
      alter table bills alter number set default next_number();
      """;
    try (TestServer server = Projects.server(sql, "").start()) {
      assertThat(
              concurrently(
                  40,
                  i ->
                      server
                          .admin()
                          .post("/api/bills", Map.of("tag", "a"))
                          .expect(201)
                          .json()
                          .get("written")
                          .asText()))
          .doesNotHaveDuplicates();
    }
  }
}
