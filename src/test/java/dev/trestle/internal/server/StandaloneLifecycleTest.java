package dev.trestle.internal.server;

import static dev.trestle.support.Answers.detail;
import static dev.trestle.support.Answers.ids;
import static dev.trestle.support.Answers.names;
import static dev.trestle.support.Answers.total;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.trestle.Trestle;
import dev.trestle.support.Feed;
import dev.trestle.support.Host;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import dev.trestle.worker.Delivery;
import dev.trestle.worker.Jobs;
import dev.trestle.worker.Queue;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.CountDownLatch;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The standalone server is a Javalin application with the plug-in. */
class StandaloneLifecycleTest {
  private static final String SQL =
      "create table notes (id serial primary key, user_id text, title text); insert into notes (user_id, title) values ('1', 'a'), ('2', 'b');";
  private static final String YAML =
      "prefix: /v1\nresources: {notes: {owner: user_id, access: owner, routes: [list, get, create]}}";

  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
              SQL,
              YAML,
              app ->
                  app.authenticate(Host::session)
                      .javalin(
                          config -> {
                            config.routes.before(
                                "/v1/*",
                                context -> {
                                  if (context.header("X-Fail") != null) {
                                    throw new UnsupportedOperationException();
                                  }
                                });
                            config.routes.after(context -> context.header("X-After", "yes"));
                            config.routes.exception(
                                UnsupportedOperationException.class,
                                (thrown, context) -> context.status(418));
                            config.routes.post("/echo", context -> context.result(context.body()));
                            config.routes.get(
                                "/who/{any}",
                                context ->
                                    context.result(
                                        Trestle.call(context).caller().id().orElse("nobody")));
                            config.routes.get("/v1/later", context -> context.result("own"));
                          }))
          .setting("MAX_BODY_SIZE", "1KB");

  @Test
  void prefixAuthenticateAndRoutesHold() {
    TestClient ann = api.client().header("X-User", "1");
    assertThat(ids(ann.get("/v1/notes"))).containsExactly(1);
    assertThat(ann.post("/v1/notes", Map.of()).expect(201).header("Location"))
        .contains("/v1/notes/3");
    ann.delete("/v1/notes/1").expect(405);
    ann.get("/api/notes").expect(404);
    assertThat(ann.get("/who/x").text()).isEqualTo("1");
    assertThat(total(api.admin().get("/v1/notes"))).isEqualTo(3);
  }

  @Test
  void javalinsHandlersAndMappersSeeGeneratedRoutes() {
    assertThat(api.admin().get("/v1/notes/1").expect(200).header("X-After")).contains("yes");
    api.admin().header("X-Fail", "1").get("/v1/notes/1").expect(418);
  }

  @Test
  void javalinsHandlersAreLimitedAndMeasured() {
    api.client().post("/echo", "x".repeat(1000)).expect(200);
    assertThat(detail(api.client().post("/echo", "x".repeat(2000)), 413)).contains("MAX_BODY_SIZE");
    api.client().get("/who/x").expect(200);
    await()
        .untilAsserted(
            () -> assertThat(api.admin().get("/metrics").text()).contains("\"/who/{any}\""));
  }

  @ParameterizedTest
  @ValueSource(booleans = {false, true})
  void javalinsHandlersCountAgainstTheRequestLimit(boolean later) {
    CountDownLatch entered = new CountDownLatch(1);
    CompletableFuture<String> release = new CompletableFuture<>();
    try (TestServer server =
        Projects.server(
                SQL,
                "",
                app ->
                    app.javalin(
                        config ->
                            config.routes.get(
                                "/wait",
                                context -> {
                                  entered.countDown();
                                  if (later) {
                                    context.future(() -> release.thenAccept(context::result));
                                  } else {
                                    context.result(release.join());
                                  }
                                })))
            .setting("MAX_REQUESTS", "1")
            .start()) {
      CompletableFuture<TestResponse> first =
          CompletableFuture.supplyAsync(() -> server.client().get("/wait"));
      await().until(() -> entered.getCount() == 0);
      try {
        server.client().get("/wait").expect(503);
      } finally {
        release.complete("done");
      }
      first.join().expect(200);
      server.client().get("/wait").expect(200);
    }
  }

  @Test
  void aCollisionStopsAReload() {
    api.sql().execute("create table later (id int primary key)");
    try {
      assertThat(api.admin().post("/admin/reload", null).text()).contains("GET /v1/later collides");
      assertThat(api.client().get("/v1/later").text()).isEqualTo("own");
    } finally {
      api.sql().execute("drop table later");
    }
  }

  @Test
  void twoApplicationsShareADatabase() {
    List<String> ran = new CopyOnWriteArrayList<>();
    Queue<String> queue = Queue.of("same", String.class);
    String yaml = "resources: {notes: {access: public, live: true}}";
    try (TestServer one =
            Projects.server(
                    SQL, yaml, app -> app.consume(queue, (text, job) -> ran.add("one " + text)))
                .start();
        TestServer two =
            Projects.server(
                    SQL, yaml, app -> app.consume(queue, (text, job) -> ran.add("two " + text)))
                .setting("DATABASE_URL", one.jdbcUrl())
                .setting("TRESTLE_SCHEMA", "second")
                .setting("MIGRATE_ON_START", "false")
                .start();
        Feed first = new Feed(one.url(), "/changes/notes");
        Feed second = new Feed(two.url(), "/changes/notes")) {
      two.service(Jobs.class).enqueue(queue, "b", Delivery.NOW);
      one.service(Jobs.class).enqueue(queue, "a", Delivery.NOW);
      one.runDueJobs();
      two.runDueJobs();
      assertThat(ran).containsExactlyInAnyOrder("one a", "two b");
      one.client().post("/api/notes", Map.of()).expect(201);
      first.expect("put 3");
      second.expect("put 3");
      one.client().header("Authorization", "Basic abc").get("/health").expect(200);
      one.client().header("Authorization", "Bearer abc").get("/health").expect(200);
      assertThat(names(two.admin().post("/admin/reload", null).expect(200).json())).isNotEmpty();
      assertThat(names(two.admin().get("/").json().get("resources"))).containsExactly("notes");
    }
  }
}
