package dev.trestle.internal.feature.cache;

import static dev.trestle.support.Answers.*;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.trestle.service.Cache;
import dev.trestle.service.LiveConfig;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestApi;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import dev.trestle.validation.Validator;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What must hold on every store. */
abstract class CacheSuite {
  record Point(int x, int y) {}

  static TrestleExtension server() {
    return Projects.serve(
        """
        create table shelves (id int primary key, name text); create table others (id int primary key);
        create table books (id int primary key, shelf_id int references shelves on delete cascade, owner_id int);
        insert into shelves values (1, 'a'); insert into books values (1, 1, 1), (2, 1, 2);
        """,
        """
        resources:
          books: {cache: 1h, owner: owner_id, access: owner}
          shelves: {access: public}
        workers: {empty: {sql: delete from books}}
        """,
        app -> app.liveConfig("point", Validator.of(Point.class)));
  }

  abstract TestApi api();

  private static String state(TestResponse page) {
    return page.header("X-Cache").orElseThrow() + ids(page);
  }

  @Test
  void storesTextAndRecordsForTheirLifetime() {
    Cache cache = api().service(Cache.class);
    cache.set("text", "é");
    cache.set("point", new Point(1, 2));
    cache.set("brief", "x", Duration.ofMillis(50));
    assertThat(cache.get("text")).hasValue("é");
    assertThat(cache.get("point", Point.class)).hasValue(new Point(1, 2));
    cache.set("point", Map.of("x", 1));
    cache.delete("text");
    assertThat(List.of(cache.get("point", Point.class), cache.get("text")))
        .containsOnly(Optional.empty());
    await().until(() -> cache.get("brief").isEmpty());
  }

  @Test
  void loadsOnceUnderConcurrency() {
    AtomicInteger loads = new AtomicInteger();
    assertThat(
            concurrently(
                20,
                i ->
                    api()
                        .service(Cache.class)
                        .getOrLoad(
                            "once",
                            Point.class,
                            Duration.ofHours(1),
                            () ->
                                new Point(
                                    loads.incrementAndGet(),
                                    api().sql().fetch("select pg_sleep(0.05)").size()))))
        .containsOnly(new Point(1, 1));
  }

  @Test
  void callersWhoMissTogetherShareAPrimitive() {
    Cache cache = api().service(Cache.class);
    assertThat(
            concurrently(
                20,
                i ->
                    cache.getOrLoad(
                        "primitive",
                        int.class,
                        Duration.ofHours(1),
                        () -> api().sql().fetch("select pg_sleep(0.05)").size())))
        .containsOnly(1);
  }

  @Test
  void aResponseLastsUntilOneOfItsTablesIsWritten() {
    Supplier<String> books = () -> state(api().admin().get("/api/books?include=shelf"));
    assertThat(List.of(books.get(), books.get())).containsExactly("miss[1, 2]", "hit[1, 2]");
    api().admin().post("/api/others", Map.of("id", 1)).expect(201);
    assertThat(books.get()).isEqualTo("hit[1, 2]");
    api().admin().patch("/api/shelves/1", Map.of("name", "b")).expect(200);
    assertThat(books.get()).isEqualTo("miss[1, 2]");
    api().admin().get("/api/books/1").expect(200);
    api().admin().delete("/api/shelves/1").expect(204);
    api().admin().get("/api/books/1").expect(404);
  }

  @Test
  void entriesNeverPassBetweenCallersAndAWorkerInvalidates() {
    assertThat(Stream.of("1", "2", "1").map(id -> state(Jwts.as(api(), id).get("/api/books"))))
        .containsExactly("miss[1]", "miss[2]", "hit[1]");
    api().client().get("/api/books").expect(401);
    api().admin().post("/admin/workers/empty/run?wait=true", null).expect(200);
    assertThat(state(Jwts.as(api(), "1").get("/api/books"))).isEqualTo("miss[]");
  }

  @Test
  void liveValuesAreCheckedRefreshedAndNeverGoBack() {
    LiveConfig live = api().service(LiveConfig.class);
    assertThat(faults(api().admin().put("/admin/config/point", body("{'x':'a'}"))))
        .containsExactly("body.x invalid_type", "body.y required");
    assertThat(api().admin().put("/admin/config/free", "[1]").expect(200).json())
        .isEqualTo(json("[1]"));
    concurrently(
        4,
        thread -> {
          for (int n = 0; n < 100; n++) {
            if (thread == 0) {
              live.set("point", new Point(n, 0));
            }
            int seen = live.get("point", Point.class).map(Point::x).orElse(-1);
            if (thread == 0) {
              assertThat(seen).isEqualTo(n);
            }
          }
          return thread;
        });
    api().sql().execute("update trestle.live_config set value = '{\"x\":7,\"y\":7}'");
    await().until(() -> live.get("point", Point.class).equals(Optional.of(new Point(7, 7))));
    api().admin().delete("/admin/config/point").expect(204);
    api().admin().get("/admin/config/point").expect(404);
  }
}
