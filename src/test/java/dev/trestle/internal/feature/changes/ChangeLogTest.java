package dev.trestle.internal.feature.changes;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.detail;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.support.Feed;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestServer;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.time.Duration;
import org.jooq.impl.DSL;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class ChangeLogTest {
  private static final String SCHEMA =
      """
      create table tasks (id int primary key, title text, size int);
      create table bare (n int);
      create view seen as select id, size from tasks;
      create table docs (id int primary key, seen_id int);
      """;
  private static final String LIVE = "resources: {tasks: {live: true, access: public}}";

  private static TestServer beside(TestServer first, String yaml) {
    return Projects.documentedServer(SCHEMA, yaml)
        .setting("DATABASE_URL", first.config().get(DatabaseSettings.URL).orElseThrow().reveal())
        .start();
  }

  private static int triggers(TestServer server) {
    return server
        .sql()
        .fetchCount(DSL.table("pg_trigger"), DSL.condition("tgname like 'trestle%'"));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      seen: {live: true, key: id}               | line 1: seen cannot be live, because it is a view
      bare: {live: true}                        | bare cannot be live, because it has no key
      tasks: {live: true, hidden: [id]}         | no key that every reader may see
      tasks: {live: {dependsOn: [bar]}}         | there is no table
      tasks: {live: {dependsOn: [seen]}}        | seen is a view
      tasks: {live: {dependsOn: [other.none]}}  | there is no such table
      seen: {key: id}, docs: {live: true, references: {seen_id: seen}, access: {who: user, where: {seen.size: 1}}} | passes through the view seen
      """)
  void whatCannotBeLoggedStopsTheStart(String resources, String message) {
    assertThatThrownBy(
            () -> Projects.documentedServer(SCHEMA, "resources: {" + resources + "}").start())
        .hasMessageContaining(message);
  }

  @Test
  void aRoleNeedsOnlyItsSchemaAndTheRightToMakeTriggers() {
    try (TestServer owner = Projects.documentedServer(SCHEMA, "").start()) {
      owner
          .sql()
          .execute(
              """
          drop schema trestle cascade; create role logging login password 'p'; create schema trestle authorization logging;
          grant select on tasks to logging""");
      TestServer.Builder limited =
          Projects.documentedServer(SCHEMA, LIVE)
              .setting("MIGRATE_ON_START", "false")
              .setting(
                  "DATABASE_URL",
                  owner
                      .config()
                      .get(DatabaseSettings.URL)
                      .orElseThrow()
                      .reveal()
                      .replaceFirst("//[^@]*@", "//logging:p@"));
      assertThatThrownBy(limited::start)
          .hasMessageContaining("grant trigger on \"public\".\"tasks\" to logging");
      owner.sql().execute("grant trigger on tasks to logging");
      try (TestServer node = limited.start();
          Feed all = new Feed(node.url(), "/changes/tasks")) {
        owner.sql().execute("insert into tasks values (1)");
        all.expect("put 1");
      }
    }
  }

  @Test
  void noMigrationIsBlockedAndNoWriteFailsAfterOne() throws SQLException {
    try (TestServer server =
            Projects.documentedServer(
                    "create table tasks (id int primary key, title text, size int)", LIVE)
                .start();
        Connection session = DriverManager.getConnection(server.jdbcUrl())) {
      session
          .createStatement()
          .execute(
              """
          insert into tasks values (1, 'a', 1); alter table tasks alter size type text; insert into tasks values (2, 'b', 'large');
          alter table tasks drop title, add secret text default 's'; update tasks set size = 'small' where id = 2; drop table tasks""");
      assertThat(
              server
                  .sql()
                  .fetchValues(
                      "select new_row::text from trestle.changes where new_row is not null order by id"))
          .map(image -> Json.parse(image.toString()))
          .containsExactly(
              json("{'id':'1','title':'a','size':'1'}"),
              json("{'id':'2','title':'b','size':'large'}"),
              json("{'id':'2','size':'small'}"));
    }
  }

  @Test
  void aTriggerStaysWhileAnyNodeNeedsIt() {
    try (TestServer plain = Projects.documentedServer(SCHEMA, "").start()) {
      assertThat(triggers(plain)).isZero();
      String id;
      try (TestServer live = beside(plain, LIVE);
          Feed all = new Feed(live.url(), "/changes/tasks");
          TestServer older = beside(plain, "")) {
        older.admin().post("/api/tasks", body("{'id':1}")).expect(201);
        id = all.next().id();
      }
      plain.sql().execute("insert into tasks values (2)");
      try (TestServer restarted = beside(plain, LIVE);
          Feed all = new Feed(restarted.url(), "/changes/tasks?after=" + id)) {
        all.expect("put 2");
      }
      beside(plain, "").close();
      assertThat(triggers(plain)).isZero();
      try (TestServer again = beside(plain, LIVE);
          Feed all = new Feed(again.url(), "/changes/tasks?after=" + id)) {
        all.expect("reset");
      }
    }
  }

  @Test
  void aLongWriteDelaysTheTriggerAndNotTheStart() throws SQLException {
    try (TestServer plain = Projects.documentedServer(SCHEMA, "").start();
        Connection slow = DriverManager.getConnection(plain.jdbcUrl())) {
      slow.setAutoCommit(false);
      slow.createStatement().execute("insert into tasks values (1)");
      try (TestServer live = beside(plain, LIVE);
          Feed all = new Feed(live.url(), "/changes/tasks")) {
        slow.commit();
        all.expect("reset");
      }
    }
  }

  @ParameterizedTest
  @CsvSource({"CHANGES_RETENTION,300ms", "CHANGES_MAX_ENTRIES,1"})
  void theLogIsPrunedAndAPositionBeforeItIsReset(String setting, String value) {
    try (TestServer server =
            Projects.documentedServer(SCHEMA, LIVE).setting(setting, value).start();
        Feed first = new Feed(server.url(), "/changes/tasks")) {
      server.sql().execute("insert into tasks values (1), (2), (3)");
      await()
          .atMost(Duration.ofSeconds(30))
          .until(
              () ->
                  server.sql().fetchCount(DSL.table("trestle.changes where new_row is not null"))
                      < 2);
      try (Feed late = new Feed(server.url(), "/changes/tasks?after=" + first.id())) {
        late.expect("reset");
      }
    }
  }

  @Test
  void aNodeHasABound() {
    try (TestServer server =
            Projects.documentedServer(SCHEMA, LIVE).setting("CHANGES_MAX_STREAMS", "1").start();
        Feed only = new Feed(server.url(), "/changes/tasks")) {
      server.sql().execute("insert into tasks values (1)");
      only.expect("put 1");
      assertThat(detail(server.admin().get("/changes/tasks"), 503)).contains("CHANGES_MAX_STREAMS");
    }
  }

  @Test
  void aVirtualColumnIsJudgedByItsValue() {
    try (TestServer server =
            Projects.documentedServer(
                    "create table v (id int primary key, entry int, large boolean generated always as (entry > 5) virtual)",
                    "resources: {v: {live: true, access: {who: public, where: {large: {$ne: true}}}}}")
                .start();
        Feed all = new Feed(server.url(), "/changes/v?large=false")) {
      server.sql().execute("insert into v values (1, 9), (2, 1); delete from v");
      all.expect("remove 2");
    }
  }

  @Test
  void aMigrationThatRewritesValuesResets() {
    try (TestServer server =
            Projects.documentedServer("create table tasks (id int primary key, size int)", LIVE)
                .start();
        Feed all = new Feed(server.url(), "/changes/tasks")) {
      server.sql().execute("alter table tasks alter size type int using size * 100");
      all.expect("reset");
    }
  }

  @Test
  void aPolicyThatChangesUnderARunningNodeGivesNoKeyAway() {
    try (TestServer server =
            Projects.documentedServer(
                    "create table tasks (id int primary key); grant select on tasks to anon",
                    "rowSecurity: true\n" + LIVE)
                .start();
        Feed all = new Feed(server.url(), "/changes/tasks")) {
      server
          .sql()
          .execute(
              "alter table tasks enable row level security; insert into tasks values (1); delete from tasks");
      all.expect("reset", "reset");
    }
  }

  @Test
  void aListThatCannotBeJudgedHoldsUpNoOther() {
    try (TestServer server =
            Projects.documentedServer(
                    "create table a (id int primary key); create table b (id int primary key)",
                    "resources: {a: {live: true, access: public}, b: {live: true, access: public}}")
                .start();
        Feed broken = new Feed(server.url(), "/changes/a");
        Feed sound = new Feed(server.url(), "/changes/b")) {
      server
          .sql()
          .execute(
              "alter table a alter id type text; insert into a values ('x'); insert into b values (1)");
      broken.expect("reset");
      sound.expect("put 1");
    }
  }
}
