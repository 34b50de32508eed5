package dev.trestle.internal.feature.cache;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.concurrently;
import static dev.trestle.support.Answers.ids;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.trestle.http.Access;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.support.Forms;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestApi;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import java.io.StringReader;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import javax.sql.DataSource;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.postgresql.PGConnection;

/** A cached read sees every write that Trestle made before it. */
class FreshReadsTest {
  private static final String SCHEMA =
      """
      create table totals (id int primary key, n int);
      insert into totals values (1, 0);
      create function bump() returns int language sql as 'update totals set n = n + 1 returning n';
      create function peek() returns int language sql as 'select n from totals';
      create function bumping() returns trigger language plpgsql as 'begin perform bump(); return null; end';
      create view seen as select * from totals;

      create table plain (id int primary key);
      create table triggered (id int primary key);
      create trigger t after insert on triggered for each row execute function bumping();
      create table deferred (id int primary key);
      create constraint trigger t after insert on deferred initially deferred for each row execute function bumping();
      create table ruled (id int primary key);
      create rule r as on insert to ruled do also update totals set n = n + 1;
      create table defaulted (id int primary key, n int default bump());
      create domain ticket as int default bump();
      create table domained (id int primary key, n ticket);
      create table parents (id int primary key);
      insert into parents values (1);
      create table parted (id int primary key) partition by list (id);

      create schema private;
      create table private.children (parent int references parents on delete cascade on update cascade);
      insert into private.children values (1);
      create trigger t after delete or update on private.children for each row execute function bumping();
      create table private.part partition of parted default;
      create trigger t after insert on private.part for each row execute function bumping();

      create view uploads as select size::int as id from trestle.files;
      create table teams (id int primary key);
      create table members (id int primary key, team_id int references teams, user_id int);
      create table docs (id int primary key, team_id int references teams);
      insert into teams values (1); insert into members values (1, 1, 7); insert into docs values (1, 1);
      create function leave() returns void language sql as 'delete from members';
      create function crowd(teams) returns int language sql stable as 'select count(*) from members';
      """;

  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          SCHEMA,
          """
          resources:
            totals: {cache: 1h}
            seen: {cache: 1h, key: id, access: {read: admin, update: admin}}
            uploads: {cache: 1h}
            teams: {cache: 1h, computed: [crowd]}
            docs: {cache: 1h, access: {who: user, where: {team.members.user_id: {$caller: id}}}}
          functions: {bump: {access: admin}, peek: {access: admin}, leave: {access: admin}}
          files: {access: admin}
          workers:
            sql: {sql: "update totals set n = n + 1"}
            half: {sql: "select bump(); commit; select 1 / 0"}
          """,
          app -> {
            app.get("/bump")
                .access(Access.ADMIN)
                .handle(call -> call.sql().fetchValue("select bump()"));
            app.worker("java", job -> job.sql().execute("update totals set n = n + 1"));
          });

  private static String total(TestApi server) {
    TestResponse page = server.admin().get("/api/totals").expect(200);
    return page.header("X-Cache").orElseThrow() + column(page, "n");
  }

  @BeforeEach
  void fillTheCache() {
    assertThat(List.of(total(api), total(api))).containsExactly("miss[0]", "hit[0]");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
      POST   | /api/triggered                       | {'id':1}   | 201
      POST   | /api/deferred                        | [{'id':1}] | 201
      POST   | /api/ruled                           | {'id':1}   | 201
      POST   | /api/defaulted                       | {'id':1}   | 201
      POST   | /api/domained                        | {'id':1}   | 201
      POST   | /api/parted                          | {'id':1}   | 201
      PATCH  | /api/seen/1                          | {'n':1}    | 200
      DELETE | /api/parents/1                       |            | 204
      DELETE | /api/parents?id=1                    |            | 200
      POST   | /rpc/bump                            | {}         | 200
      GET    | /bump                                |            | 200
      POST   | /admin/workers/sql/run?wait=true     |            | 200
      POST   | /admin/workers/half/run?wait=true    |            | 200
      POST   | /admin/workers/java/run?wait=true    |            | 200
      POST   | /batch | {'operations':[{'method':'POST','path':'/api/triggered','body':{'id':1}}]} | 200
      """)
  void aRequestThatWritesIndirectlyShows(String method, String path, String json, int status) {
    api.admin().send(method, path, json == null ? null : body(json)).expect(status);
    assertThat(total(api)).isEqualTo("miss[1]");
  }

  @Test
  void anImportsTriggersShow() {
    api.admin().header("Content-Type", "text/csv").post("/api/triggered", "id\n1\n2\n");
    assertThat(total(api)).isEqualTo("miss[2]");
  }

  @Test
  void readsAndUnrelatedWritesKeepTheAnswer() {
    api.admin().post("/api/plain", Map.of("id", 1)).expect(201);
    api.admin().post("/api/parents", Map.of("id", 2)).expect(201);
    api.admin().post("/rpc/peek", Map.of()).expect(200);
    api.sql().fetch("select peek()");
    api.transaction(() -> api.sql().fetch("with t as (table totals) select * from t"));
    assertThatThrownBy(() -> api.sql().fetch("select bump(), 1 / (n - n) from totals"))
        .hasMessageContaining("division by zero");
    assertThat(total(api)).isEqualTo("hit[0]");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "update totals set n = 1",
        "select bump()",
        "with u as (update totals set n = 1 returning n) select * from u",
        "select bump(); commit",
        "do 'begin perform bump(); end'"
      })
  void aProgramsOwnSqlShows(String sql) {
    api.sql().execute(sql);
    assertThat(total(api)).isEqualTo("miss[1]");
  }

  @Test
  void aReadDuringATransactionIsNotKeptPastItsCommit() {
    api.transaction(
        () -> {
          api.sql().fetch("select bump()");
          assertThat(column(api.admin().get("/api/totals?n.gte=0"), "n")).containsExactly("0");
          return true;
        });
    assertThat(column(api.admin().get("/api/totals?n.gte=0"), "n")).containsExactly("1");
  }

  @Test
  void eachWriteShowsWhileOthersRefillTheCache() {
    AtomicBoolean done = new AtomicBoolean();
    concurrently(
        4,
        thread -> {
          while (thread > 0 && !done.get()) {
            total(api);
          }
          try {
            for (int n = 1; thread == 0 && n <= 100; n++) {
              api.admin().post("/rpc/bump", Map.of()).expect(200);
              assertThat(column(api.admin().get("/api/totals"), "n")).containsExactly("" + n);
            }
          } finally {
            done.set(true);
          }
          return thread;
        });
  }

  @Test
  void plainJdbcShowsAtEachCommit() throws Exception {
    api.sql().connection(connection -> connection.createStatement().execute("select bump()"));
    assertThat(total(api)).isEqualTo("miss[1]");
    try (Connection connection = api.service(DataSource.class).getConnection()) {
      connection.prepareStatement("select peek()").execute();
      assertThat(total(api)).isEqualTo("hit[1]");
      connection.prepareStatement("update totals set n = 2").executeUpdate();
      assertThat(total(api)).isEqualTo("miss[2]");
      connection.setAutoCommit(false);
      connection.prepareStatement("select bump()").execute();
      assertThat(total(api)).isEqualTo("hit[2]");
      connection.commit();
      assertThat(total(api)).isEqualTo("miss[3]");
      connection.setAutoCommit(true);
      connection
          .unwrap(PGConnection.class)
          .getCopyAPI()
          .copyIn("copy totals from stdin", new StringReader("2\t4\n"));
    }
    assertThat(total(api)).isEqualTo("miss[3, 4]");
  }

  @Test
  void aRemovedMemberLosesTheRow() {
    TestClient member = Jwts.as(api, "7");
    member.get("/api/docs/1").expect(200);
    assertThat(member.get("/api/docs/1").header("X-Cache")).hasValue("hit");
    api.admin().post("/rpc/leave", Map.of()).expect(204);
    member.get("/api/docs/1").expect(404);
  }

  @Test
  void aRuleAComputedFieldAndAViewFollowTheTablesThatTheyRead() {
    TestClient member = Jwts.as(api, "7");
    assertThat(ids(member.get("/api/docs"))).containsExactly(1);
    assertThat(column(api.admin().get("/api/teams?fields=crowd"), "crowd")).containsExactly("1");
    api.admin().delete("/api/members/1").expect(204);
    assertThat(ids(member.get("/api/docs"))).isEmpty();
    assertThat(column(api.admin().get("/api/teams?fields=crowd"), "crowd")).containsExactly("0");
    assertThat(column(api.admin().get("/api/seen"), "n")).containsExactly("0");
    api.admin().patch("/api/totals/1", Map.of("n", 5)).expect(200);
    assertThat(column(api.admin().get("/api/seen"), "n")).containsExactly("5");
  }

  @Test
  void filesShowInAView() {
    assertThat(ids(api.admin().get("/api/uploads"))).isEmpty();
    String id =
        Forms.post(api.admin(), "/files", "a.txt", "text/plain", "abc")
            .expect(201)
            .json()
            .findValue("id")
            .asText();
    assertThat(ids(api.admin().get("/api/uploads"))).containsExactly(3);
    api.admin().delete("/files/" + id).expect(204);
    assertThat(ids(api.admin().get("/api/uploads"))).isEmpty();
  }

  @Test
  void aPolicyOnTheConnectionsOwnRoleFollowsTheTableThatItReads() {
    String sql =
        """
        create table gates (id int primary key); create table rooms (id int primary key);
        insert into gates values (1); insert into rooms values (1);
        alter table rooms enable row level security;
        create policy open on rooms using (id in (select id from gates));
        create role cache_keeper login password 'secret';
        grant all on gates, rooms to cache_keeper;
        """;
    try (TestServer owner = Projects.server(sql, "expose: listed").start();
        TestServer limited =
            Projects.server(sql, "resources: {rooms: {cache: 1h}}")
                .setting(
                    "DATABASE_URL", url(owner).replaceFirst("//[^@]*@", "//cache_keeper:secret@"))
                .setting("MIGRATE_ON_START", "false")
                .start()) {
      assertThat(ids(limited.admin().get("/api/rooms"))).containsExactly(1);
      assertThat(limited.admin().get("/api/rooms").header("X-Cache")).hasValue("hit");
      limited.admin().delete("/api/gates/1").expect(204);
      assertThat(ids(limited.admin().get("/api/rooms"))).isEmpty();
    }
  }

  @Test
  void aReloadShowsAMigrationAndFollowsItsTrigger() throws SQLException {
    String yaml = "resources: {totals: {cache: 1h}}";
    try (TestServer server = Projects.server(SCHEMA, yaml).start();
        Connection other = DriverManager.getConnection(server.jdbcUrl())) {
      total(server);
      other
          .createStatement()
          .execute(
              "select bump(); create trigger t after insert on plain execute function bumping()");
      server.admin().post("/admin/reload", null).expect(200);
      assertThat(total(server)).isEqualTo("miss[1]");
      server.admin().post("/api/plain", Map.of("id", 1)).expect(201);
      assertThat(total(server)).isEqualTo("miss[2]");
    }
  }

  @Test
  void withoutRedisAnotherProcessesWriteShowsEvenIfItEndsAtOnce() {
    String yaml = "resources: {totals: {cache: 1h}}";
    try (TestServer reader = Projects.server(SCHEMA, yaml).start()) {
      try (TestServer writer =
          Projects.server(SCHEMA, yaml).setting("DATABASE_URL", url(reader)).start()) {
        writer.service(Invalidation.class).synchronize();
        reader.service(Invalidation.class).synchronize();
        assertThat(List.of(total(reader), total(reader))).containsExactly("miss[0]", "hit[0]");
        writer.admin().patch("/api/totals/1", Map.of("n", 1)).expect(200);
      }
      await().until(() -> total(reader).equals("hit[1]"));
      assertThat(reader.admin().get("/admin/config").text()).doesNotContain("trestle");
    }
  }

  @Test
  void aProjectWithNoCachedResourceGetsPlainConnections() throws SQLException {
    try (TestServer server = Projects.server(SCHEMA, "").start();
        Connection connection = server.service(DataSource.class).getConnection()) {
      assertThat(Proxy.isProxyClass(connection.getClass())).isFalse();
    }
  }

  private static String url(TestApi server) {
    return server.config().get(DatabaseSettings.URL).orElseThrow().reveal();
  }
}
