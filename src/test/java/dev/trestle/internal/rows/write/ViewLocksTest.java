package dev.trestle.internal.rows.write;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.concurrently;
import static dev.trestle.support.Answers.detail;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.function.IntFunction;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Conditional writes and merges through views. */
class ViewLocksTest {
  private static final int WRITERS = 8;

  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          """
          create table kinds (id int primary key);
          create table docs (id int primary key, kind int, n int, meta jsonb);
          insert into kinds values (1);
          insert into docs values (1, 1, 0, '{}');
          create view plain as table docs;
          create view nested as select *, (select count(*) from kinds) as kinds from plain;
          create view joined as select d.* from docs d join kinds k on k.id = d.kind;
          create view outer_joined as select d.* from docs d left join kinds k on k.id = d.kind;
          create view united as table docs union table docs;
          create view with_cte as with d as materialized (table docs) table d;
          create function store() returns trigger language plpgsql as $$
          begin update docs set n = new.n, meta = new.meta where id = old.id; return new; end $$;
          create trigger t instead of update on joined for each row execute function store();
          create trigger t instead of update on outer_joined for each row execute function store();
          create trigger t instead of update on united for each row execute function store();
          create trigger t instead of update on with_cte for each row execute function store();
          """,
          """
          resources:
            plain: &view {key: [id], access: {read: public, update: public}}
            nested: *view
            joined: *view
            outer_joined: *view
            united: *view
            with_cte: *view
          """);

  private final TestClient client = api.client();
  private final TestClient merging = client.header("Content-Type", "application/merge-patch+json");

  /**
   * All writers have begun before any can store, so each has seen the first row unless it waited
   * for a lock.
   */
  private static <T> List<T> racing(IntFunction<T> write) {
    CompletableFuture<List<T>> answers =
        api.sql()
            .transactionResult(
                holder -> {
                  holder.dsl().execute("update docs set n = n");
                  CompletableFuture<List<T>> running =
                      CompletableFuture.supplyAsync(() -> concurrently(WRITERS, write));
                  await()
                      .until(
                          () ->
                              api.sql()
                                  .fetchValue(
                                      "select count(*)::int from pg_stat_activity where datname = current_database() and wait_event_type = 'Lock'")
                                  .equals(WRITERS));
                  return running;
                });
    return answers.join();
  }

  @ParameterizedTest
  @ValueSource(strings = {"plain", "nested", "joined"})
  void oneOfSeveralWritersWithOneETagWins(String view) {
    String path = "/api/" + view + "/1";
    TestClient conditional =
        client.header("If-Match", client.get(path).header("ETag").orElseThrow());
    List<Integer> statuses = racing(i -> conditional.patch(path, Map.of("n", i + 1)).status());
    assertThat(statuses).containsOnly(200, 412).containsOnlyOnce(200);
    assertThat(client.get(path).json().get("n").asInt()).isEqualTo(statuses.indexOf(200) + 1);
  }

  @ParameterizedTest
  @ValueSource(strings = {"plain", "nested", "joined"})
  void noMergeIsLost(String view) {
    racing(
        i -> merging.patch("/api/" + view + "/1", body("{'meta':{'k" + i + "':1}}")).expect(200));
    assertThat(client.get("/api/docs/1").json().get("meta")).hasSize(WRITERS);
  }

  @ParameterizedTest
  @ValueSource(strings = {"outer_joined", "united", "with_cte"})
  void aViewThatCannotBeLockedTakesOnlyPlainWrites(String view) {
    String path = "/api/" + view + "/1";
    String tag = client.get(path).header("ETag").orElseThrow();
    assertThat(detail(client.header("If-Match", tag).patch(path, Map.of("n", 1)), 400))
        .contains("cannot be locked");
    merging.patch(path, body("{'meta':{'a':1}}")).expect(400);
    assertThat(client.patch(path, Map.of("n", 2)).expect(200).json())
        .isEqualTo(json("{'id':1,'kind':1,'n':2,'meta':{}}"));
  }
}
