package dev.trestle.internal.feature.history;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.detail;
import static dev.trestle.support.Answers.faults;
import static dev.trestle.support.Answers.ids;
import static dev.trestle.support.Answers.json;
import static dev.trestle.support.Answers.total;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TestServer;
import java.nio.file.Path;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class HistoryOverTimeTest {
  private static JsonNode changes(TestServer api, String table) {
    return Json.array()
        .addAll(
            api.admin()
                .get("/history/" + table + "/1")
                .expect(200)
                .json()
                .get("data")
                .findValues("changes"));
  }

  private static void reload(TestServer api, Path project, String yaml) {
    Projects.write(project, "db/api.yaml", yaml);
    api.admin().post("/admin/reload", null).expect(200);
  }

  @Test
  void itSurvivesChangesToItsColumnsAndItsName() {
    Path project =
        Projects.of(
            "create table t (id int primary key, gone text, price int, size text, word text)",
            "resources: {t: {history: true}}");
    try (TestServer api = TestServer.builder().setting("BASE_DIR", project.toString()).start()) {
      api.sql().execute("insert into t values (1, 'g', 5, 'big', 'hush')");
      api.sql()
          .execute(
              "alter table t drop gone; alter table t rename price to old_price; alter table t add price text; alter table t alter size type int using 0;"
                  + " alter table t rename to u; update u set old_price = 6, price = 'new'");
      reload(api, project, "resources: {u: {history: true, writeOnly: [word]}}");
      api.admin().patch("/api/u/1", body("{'price':'newer'}")).expect(200);
      assertThat(changes(api, "u"))
          .isEqualTo(
              json(
                  "[{'price':{'from':'new','to':'newer'}},{'oldPrice':{'from':5,'to':6}},"
                      + "{'id':{'from':null,'to':1},'oldPrice':{'from':null,'to':5},'size':{'from':null,'to':'big'}}]"));
      assertThat(api.sql().fetch("select * from trestle.row_history").formatCSV())
          .doesNotContain("hush");

      reload(api, project, "resources: {u: {}}");
      api.sql().execute("update u set size = 1");
      reload(api, project, "resources: {u: {history: true}}");
      assertThat(changes(api, "u")).hasSize(3);
    }
  }

  @Test
  void keepPrunesOldEntries() {
    try (TestServer api =
        Projects.server(
                "create table t (id int primary key)", "resources: {t: {history: {keep: 200ms}}}")
            .start()) {
      api.sql()
          .execute(
              "insert into t values (1), (2); update trestle.row_history set at = at + interval '1 day' where row_key = '{2}'");
      await().until(() -> total(api.admin().get("/history/t")) == 1);
      assertThat(total(api.admin().get("/history/t/2"))).isEqualTo(1);
    }
  }

  @Test
  void aDeleteThatReachesATableWhichIsNotServedIsNotUndone() {
    try (TestServer api =
        Projects.server(
                "create table t (id int primary key); create table c (t_id int references t on delete cascade)",
                "resources: {t: {history: true}, c: false}")
            .start()) {
      api.sql().execute("insert into t values (1); insert into c values (1); delete from t");
      String entry = api.admin().get("/history/t/1").json().at("/data/0/id").asText();
      assertThat(detail(api.admin().post("/history/t/1/" + entry + "/undo", null), 409))
          .contains("rows of public.c");
    }
  }

  @Test
  void policiesJudgeEachVersionAndTheUndo() {
    String sql =
        """
        do $$ begin create role history_user; exception when duplicate_object or unique_violation then null; end $$;
        grant history_user to current_user;
        create function me() returns text language sql stable return current_setting('request.jwt.claims', true)::jsonb ->> 'sub';
        create table t (id int primary key, owner text default me(), note text) partition by hash (id);
        create table t0 partition of t for values with (modulus 1, remainder 0);
        create table c (id int primary key, t_id int references t on delete cascade, owner text default me());
        alter table t enable row level security;
        alter table c enable row level security;
        create policy own on t using (owner = me());
        create policy own on c using (owner = me());
        grant all on t, c to history_user;
        """;
    try (TestServer api =
        Projects.server(
                sql, "rowSecurity: {user: history_user}\nresources: {t: {history: {access: user}}}")
            .start()) {
      TestClient ann = Jwts.as(api, "ann");
      ann.post("/api/t", body("{'id':1,'note':'a'}")).expect(201);
      api.sql().execute("insert into c values (9, 1, 'bob')");
      String tag = ann.get("/api/t/1?include=c").header("ETag").orElseThrow();
      ann.header("If-Match", tag)
          .patch("/api/t/1", body("{'note':'b','c':{'$set':[{'id':1}]}}"))
          .expect(200);
      ann.delete("/api/t/1").expect(204);
      assertThat(total(Jwts.as(api, "bob").get("/history/t"))).isZero();
      JsonNode entries = ann.get("/history/t").expect(200).json().get("data");
      assertThat(column(entries, "by")).containsExactly("ann", "ann", "ann");
      ann.post("/history/t/1/" + entries.at("/0/id").asText() + "/undo", null).expect(200);
      assertThat(api.sql().fetch("select owner from c order by id").getValues(0, String.class))
          .containsExactly("ann", "bob");
    }
  }

  @Test
  void triggersDefaultsAndViewsGetTheCallerWithoutRowSecurity() {
    String sql =
        """
        create table t (id serial primary key, made_by text default current_setting('request.jwt.claims', true)::jsonb ->> 'sub');
        create table c (id serial primary key, t_id int references t on delete cascade);
        create table log (who text);
        create view me as select current_setting('request.jwt.claims', true)::jsonb ->> 'sub' as id;
        create function note() returns trigger language plpgsql as $$ begin insert into log select id from me; return null; end $$;
        create trigger note after insert or delete on c for each row execute function note();
        """;
    try (TestServer api =
        Projects.server(
                sql,
                "resources: {t: {access: user}, c: {access: user}, me: {access: user, cache: 1h}}")
            .start()) {
      assertThat(Jwts.as(api, "ann").post("/api/t", "{}").expect(201).json().get("madeBy").asText())
          .isEqualTo("ann");
      Jwts.as(api, "bob").header("Content-Type", "text/csv").post("/api/c", "tId\n1\n").expect(201);
      Jwts.as(api, "eve").delete("/api/t/1").expect(204);
      assertThat(api.sql().fetch("select who from log").getValues(0, String.class))
          .containsExactly("bob", "eve");
      Stream.of("ann", "bob")
          .forEach(
              who ->
                  assertThat(column(Jwts.as(api, who).get("/api/me"), "id")).containsExactly(who));
    }
  }

  @Test
  void aRowThatMovesToAnotherPartitionKeepsItsWriter() {
    String sql =
        "create table t (id int primary key) partition by list (id); create table t1 partition of t for values in (1); create table t2 partition of t default; insert into t values (1)";
    try (TestServer api =
        Projects.server(sql, "resources: {t: {history: true, access: user}}").start()) {
      Jwts.as(api, "ann").patch("/api/t/1", body("{'id':2}")).expect(200);
      assertThat(column(api.admin().get("/history/t"), "by")).containsExactly("ann", "ann");
    }
  }

  @Test
  void anUndoRestoresTheChildrenThatTheRowHadOrSaysThatItCannot() {
    String sql =
        """
      create table t (id int primary key, parent int references t on delete cascade);
      create table c (id serial primary key, t_id int references t on delete cascade);
      create function first() returns trigger language plpgsql as $$ begin insert into c (t_id) values (new.id); return null; end $$;
      create trigger first after insert on t for each row execute function first();
      insert into t values (1, 1), (2, 1), (3, null), (4, null);
      """;
    try (TestServer api =
        Projects.server(sql, "resources: {t: {history: true}, c: {history: true}}").start()) {
      api.admin().patch("/api/t/1", body("{'t':{'$set':[{'id':2}]}}")).expect(409);
      api.sql().execute("delete from t where id < 4");
      undoLast(api.admin(), "t/1").expect(200);
      assertThat(ids(api.admin().get("/api/c?sort=id"))).containsExactly(1, 2, 4);
      api.admin().delete("/history/c/3").expect(204);
      undoLast(api.admin(), "t/3").expect(409);
      api.sql()
          .execute(
              "create table late (t_id int references t on delete cascade); insert into late values (4); delete from t where id = 4");
      undoLast(api.admin(), "t/4").expect(409);
    }
  }

  @Test
  void aNewKeyDoesNotTakeTheHistoryOfAnEarlierRow() {
    try (TestServer api =
        Projects.server("create table t (k text primary key)", "resources: {t: {history: true}}")
            .start()) {
      api.sql()
          .execute(
              "insert into t values ('x'); delete from t; insert into t values ('x'); update t set k = 'y'");
      assertThat(column(api.admin().get("/history/t/x"), "action"))
          .containsExactly("delete", "create");
      assertThat(column(api.admin().get("/history/t/y"), "action"))
          .containsExactly("update", "create");
      String batch =
          "{'operations':[{'id':'t','method':'POST','path':'/api/t','body':{'k':'y,z'}},{'method':'DELETE','path':'/api/t?%s={$ref:t.k}'}]}";
      assertThat(faults(api.admin().post("/batch", body(batch.formatted("k.in")))))
          .containsExactly("path invalid_format");
      api.admin().post("/batch", body(batch.formatted("k"))).expect(200);
      assertThat(column(api.admin().get("/api/t"), "k")).containsExactly("y");
    }
  }

  @Test
  void underColumnGrantsOnlyWhoCouldDeleteARowRestoresIt() {
    String sql =
        """
      create function me() returns text language sql stable return current_setting('request.jwt.claims', true)::jsonb ->> 'sub';
      create table t (id int generated always as identity primary key, owner text default me(), note text, cost int default 0);
      alter table t enable row level security;
      create policy own on t using (owner = me());
      create policy seen on t for select using (true);
      grant select, delete, insert (note) on t to authenticated;
      """;
    try (TestServer api =
        Projects.server(sql, "rowSecurity: true\nresources: {t: {history: {access: user}}}")
            .start()) {
      Jwts.as(api, "ann").post("/api/t", body("{'note':'a'}")).expect(201);
      api.sql().execute("update t set cost = 5; delete from t");
      undoLast(Jwts.as(api, "bob"), "t/1").expect(403);
      assertThat(undoLast(Jwts.as(api, "ann"), "t/1").expect(200).json())
          .isEqualTo(json("{'id':1,'owner':'ann','note':'a','cost':5}"));
    }
  }

  private static TestResponse undoLast(TestClient who, String row) {
    return who.post(
        "/history/"
            + row
            + "/"
            + who.get("/history/" + row).json().at("/data/0/id").asText()
            + "/undo",
        null);
  }

  @Test
  void aServerThatDoesNotNameATableLeavesItsHistoryRunning() {
    Path project =
        Projects.of(
            "create table t (id int primary key); create table c (id int primary key, t_id int references t on delete cascade)",
            "resources: {t: {history: true}}");
    try (TestServer api = TestServer.builder().setting("BASE_DIR", project.toString()).start()) {
      reload(api, project, "title: Another program");
      api.sql().execute("insert into t values (1); insert into c values (1, 1); delete from t");
      reload(api, project, "resources: {t: {history: true}}");
      assertThat(changes(api, "t")).hasSize(2);
      api.admin()
          .post(
              "/history/t/1/"
                  + api.admin().get("/history/t/1").json().at("/data/0/id").asText()
                  + "/undo",
              null)
          .expect(200);
      assertThat(total(api.admin().get("/api/c"))).isEqualTo(1);

      reload(api, project, "resources: {t: {}}");
      assertThat(
              api.sql().fetchValue("select count(*) from pg_trigger where tgname like '0trestle%'"))
          .isEqualTo(0L);
    }
  }
}
