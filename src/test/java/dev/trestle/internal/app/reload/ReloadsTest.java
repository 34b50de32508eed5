package dev.trestle.internal.app.reload;

import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.detail;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.support.DocumentCheck;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TestServer;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.TimeUnit;
import javax.sql.DataSource;
import org.jooq.impl.DSL;
import org.junit.jupiter.api.Test;

/** {@code POST /admin/reload}, and the nodes that follow it. */
class ReloadsTest {
  private static final String SQL =
      """
      create table users (id serial primary key, email text not null unique, password_hash text);
      create table notes (id serial primary key, title text, stars int);
      insert into notes (title) values ('a');
      """;

  private final Path project = Projects.of(SQL, "resources: {notes: {access: public, cache: 1h}}");

  private TestServer.Builder node() {
    return TestServer.builder(new DocumentCheck()).setting("BASE_DIR", project.toString());
  }

  private TestServer beside(TestServer first) {
    return node()
        .setting("DATABASE_URL", first.config().get(DatabaseSettings.URL).orElseThrow().reveal())
        .start();
  }

  private TestResponse reload(TestServer api, String yaml) {
    Projects.write(project, "db/api.yaml", yaml);
    return api.admin().post("/admin/reload", null);
  }

  @Test
  void takesNewRulesAndDropsWhatWasCached() {
    try (TestServer api = node().start()) {
      api.client().post("/admin/reload", null).expect(401);
      assertThat(column(api.client().get("/api/notes"), "title")).containsExactly("a");
      api.sql().execute("update notes set title = 'b'");
      assertThat(
              reload(api, "resources: {users: false, notes: {access: {read: public}, cache: 1h}}")
                  .expect(200)
                  .json())
          .isEqualTo(json("{'resources': 1, 'otherNodesFollow': true, 'warnings': []}"));
      assertThat(column(api.client().get("/api/notes"), "title")).containsExactly("b");
      reload(api, "resources: {notes: {access: admin}}").expect(200);
      api.client().get("/api/notes").expect(401);
    }
  }

  @Test
  void listsEveryFaultAndChangesNothing() {
    try (TestServer api = node().start()) {
      JsonNode refusal =
          reload(
                  api,
                  """
          titel: x
          resources:
            nots: {}
            notes:
              maxLimit: many
              hidden: [secret]
              sort: rank
              access: {who: public, where: {colour: red}}
          functions: {absent: {access: public}}
          workers: {w: {sql: select 1, invalidates: [nothing]}}
          static: nowhere
          """)
              .expect(400)
              .json();
      assertThat(refusal.path("code").asText()).isEqualTo("reload_failed");
      assertThat(column(refusal.path("details"), "line"))
          .containsExactly("1", "3", "5", "6", "7", "8", "9", "10", "11");
      assertThat(column(refusal.path("details"), "field")).containsOnly("db/api.yaml");
      assertThat(detail(reload(api, "a: [\n"), 400)).contains("not valid YAML");
      assertThat(detail(reload(api, "modules: [a.B]"), 400)).contains("needs a restart");
      assertThat(detail(reload(api, "workers: {w: {http: '${NOT_SET_ANYWHERE}'}}"), 400))
          .contains("NOT_SET_ANYWHERE");
      api.client().get("/api/notes").expect(200);
    }
  }

  @Test
  void turnsOnAccountsWorkersAndLiveChanges() {
    try (TestServer api = node().start()) {
      String yaml =
          """
          auth: {register: true}
          resources: {notes: {access: public, live: true}}
          workers: {star: {sql: "update notes set stars = %d"}}
          """;
      reload(api, yaml.formatted(1)).expect(200);
      api.client()
          .post("/auth/register", Map.of("email", "a@example.test", "password", "long enough"))
          .expect(201);
      assertThat(
              api.sql()
                  .fetchCount(
                      DSL.table("pg_trigger"), DSL.condition("tgrelid = 'notes'::regclass")))
          .isPositive();
      for (int stars = 1; stars <= 2; stars++) {
        reload(api, yaml.formatted(stars)).expect(200);
        api.admin().post("/admin/workers/star/run?wait=true", null).expect(200);
        assertThat(column(api.client().get("/api/notes"), "stars")).containsExactly("" + stars);
      }
      reload(api, "").expect(200);
      api.admin().post("/admin/workers/star/run", null).expect(404);
      api.client().post("/auth/login", Map.of()).expect(404);
    }
  }

  @Test
  void aRunningJobOutlivesTheReloadThatRemovesItsWorker() throws SQLException {
    try (TestServer api = node().start();
        Connection holder = api.service(DataSource.class).getConnection();
        Statement lock = holder.createStatement()) {
      reload(api, "workers: {held: {sql: 'select pg_advisory_xact_lock(7)'}}").expect(200);
      lock.execute("select pg_advisory_lock(7)");
      String run =
          api.admin()
              .post("/admin/workers/held/run", null)
              .expect(202)
              .header("Location")
              .orElseThrow();
      await().until(() -> api.admin().get(run).json().path("status").asText().equals("running"));
      reload(api, "workers: {other: {sql: select 1}}").expect(200);
      api.admin().post("/admin/workers/other/run?wait=true", null).expect(200);
      lock.execute("select pg_advisory_unlock(7)");
      await().until(() -> api.admin().get(run).json().path("status").asText().equals("succeeded"));
    }
  }

  @Test
  void anotherNodeFollowsAlsoASignalThatComesWhileItReloads() {
    try (TestServer first = node().start();
        TestServer second = beside(first)) {
      CompletableFuture<Boolean> building = new CompletableFuture<>();
      CompletableFuture<Boolean> goOn = new CompletableFuture<>();
      second
          .service(LiveApi.class)
          .build(
              version -> {
                building.complete(true);
                goOn.join();
              });
      first.sql().execute("create table one (id int primary key)");
      reload(first, "").expect(200);
      building.orTimeout(1, TimeUnit.MINUTES).join();
      first.sql().execute("create table two (id int primary key)");
      reload(first, "").expect(200);
      Api ofFirst = first.service(LiveApi.class).current();
      goOn.complete(true);
      await().until(() -> second.admin().get("/api/two").status() == 200);
      assertThat(first.service(LiveApi.class).current()).isSameAs(ofFirst);
    }
  }

  @Test
  void schemaReloadNoticesAnotherToolAndNothingElse() {
    try (TestServer api = node().setting("SCHEMA_RELOAD", "250ms").start()) {
      LiveApi live = api.service(LiveApi.class);
      api.client().post("/api/notes", Map.of("title", "b")).expect(201);
      api.sql().execute("analyze notes");
      assertThat(live.isOutdated()).isFalse();
      api.sql().execute("alter table notes add colour text default 'red'");
      await().until(() -> api.client().get("/api/notes/1").json().has("colour"));
      assertThat(live.isOutdated()).isFalse();
    }
  }

  @Test
  void aFileThatRefersToItselfIsRefusedQuickly() {
    try (TestServer api = node().start()) {
      assertThat(
              detail(
                  reload(
                      api, "resources: {notes: {access: {who: public, where: &a {x: *a, y: *a}}}}"),
                  400))
          .contains("nests too deeply");
    }
  }
}
