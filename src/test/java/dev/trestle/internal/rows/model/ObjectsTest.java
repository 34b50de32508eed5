package dev.trestle.internal.rows.model;

import static dev.trestle.support.Answers.*;
import static dev.trestle.support.Answers.allPages;
import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.detail;
import static dev.trestle.support.Answers.faults;
import static dev.trestle.support.Answers.ids;
import static dev.trestle.support.Answers.json;
import static dev.trestle.support.Answers.names;
import static dev.trestle.support.Answers.total;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.service.StartupException;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ObjectsTest {
  private static final String LONG = "a".repeat(59);

  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
              """
      create table "Line Items" (id serial primary key, "Unit Price" int, "order" int, "limit" int, "a.b" int, "ok?" boolean, "q""{0}" text);
      create table @1 (id int primary key, t int, count int, total int);
      create table @2 (id int primary key, up_id int references @1, t int, count int, total int);
      insert into @1 values (1, 2, 3, 4); insert into @2 values (5, 1, 6, 7, 8);
      create table twins (user_id int, "userId" int, line_1 int, line1 int);
      insert into twins values (1, 2, 3, 4), (1, 2, 3, 4), (0, 0, 0, 0);
      create table keys (k text primary key);
      create table two_keys (a text, b text, primary key (a, b));
      create table nothing ();
      create table parts (id int primary key, email text) partition by range (id);
      create table parts_low partition of parts for values from (0) to (10);
      create table base (id int primary key); create table heir (more text) inherits (base); insert into heir values (1, 'x');
      create materialized view stale as select 1 as n with no data;
      create view report as select 7 as month, 2 as n;
      create view editable as select * from keys;
      create view broken as select 1 / 0 as n;
      create table wide (id int primary key, base_id int references base, %s);
      insert into base values (2); insert into wide (id, base_id, c119) values (1, 2, 'last');
      create schema audit; create table audit.log (id int primary key, base_id int references public.base); insert into audit.log values (1, 2);
      create extension file_fdw; create server files foreign data wrapper file_fdw;
      create foreign table outside (n int) server files options (filename '/dev/null');
      create table schema_migrations (version text); create table secret_plans ();
      """
                  .replace("@", LONG)
                  .formatted(
                      IntStream.range(0, 120)
                          .mapToObj(i -> "c" + i + " text")
                          .collect(Collectors.joining(", "))),
              """
      resources:
        report: {key: [month]}
        editable: {key: [k], access: {read: public, create: public}}
        secret_plans: false
      """)
          .setting("DATABASE_SCHEMAS", "public,audit");

  @Test
  void servesAnyQuotedName() {
    String row = body("{'id':1,'unitPrice':1,'order':2,'limit':3,'aB':4,'ok':true,'q0':'x'}");
    String path =
        api.client().post("/api/Line Items", row).expect(201).header("Location").orElseThrow();
    assertThat(api.client().put(path, row).json()).isEqualTo(Json.parse(row));
    assertThat(
            ids(
                api.client()
                    .get(
                        body(
                            "/api/Line Items?filter={'limit':3}&ok=true&aB.gt=1&q0=x&sort=-order,unitPrice"))))
        .containsExactly(1);
    api.client().delete(path).expect(204);
  }

  @Test
  void aliasesNeverCollide() {
    assertThat(api.client().get("/api/" + LONG + "1?include=" + LONG + "2.up").json().at("/data/0"))
        .isEqualTo(
            json(
                "{'id':1,'t':2,'count':3,'total':4,'"
                    + LONG
                    + "2':[{'id':5,'upId':1,'t':6,'count':7,'total':8,'up':{'id':1,'t':2,'count':3,'total':4}}]}"));
  }

  @Test
  void aTableWithNoKeyIsListedAndPagedButHasNoRows() {
    assertThat(allPages(api.client(), "/api/twins?limit=1"))
        .hasSize(3)
        .last()
        .isEqualTo(json("{'user_id':1,'userId':2,'line_1':3,'line1':4}"));
    api.client().get("/api/twins/1").expect(404);
    assertThat(api.client().post("/api/nothing", "{}").expect(201).text()).isEqualTo("{}");
    assertThat(api.client().get("/api/nothing").json().get("data")).isEqualTo(json("[{}]"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"a/b", "v1.csv", "50%", "a+b", "x,y", "ünï", "a b?c#d;e", "a\\b", "../x"})
  void locationFindsAnyTextKey(String key) {
    for (TestResponse created :
        List.of(
            api.client().post("/api/keys", Map.of("k", key)),
            api.client().post("/api/two_keys", Map.of("a", key, "b", key)))) {
      assertThat(
              api.client()
                  .get(created.expect(201).header("Location").orElseThrow())
                  .expect(200)
                  .json())
          .isEqualTo(created.json());
    }
  }

  @Test
  void servesEveryKindOfTable() {
    api.client().post("/api/parts", body("{'id':1}")).expect(201);
    assertThat(faults(api.client().post("/api/parts", body("{'id':1}")), 409))
        .containsExactly("body.id not_unique");
    assertThat(detail(api.client().post("/api/parts", body("{'id':11}")), 400))
        .contains("partition");
    assertThat(ids(api.client().get("/api/base"))).containsExactly(1, 2);
    assertThat(total(api.client().get("/api/outside"))).isZero();
    assertThat(api.client().get("/api/audit.log/1?include=base").json().at("/base/id").asInt())
        .isEqualTo(2);
    assertThat(names(api.client().get("/").json().get("resources")))
        .contains("heir", "audit.log")
        .doesNotContain("parts_low", "schema_migrations", "secret_plans");
  }

  @Test
  void viewsAreReadOnlyUnlessDeclaredOtherwise() {
    assertThat(api.client().get("/api/report/7").json()).isEqualTo(json("{'month':7,'n':2}"));
    api.client().post("/api/report", "{}").expect(405);
    api.client().post("/api/editable", body("{'k':'x'}")).expect(201);
    assertThat(detail(api.client().get("/api/stale"), 503)).contains("REFRESH MATERIALIZED VIEW");
    api.client().get("/api/broken").expect(500);
  }

  @Test
  void aWideChildIsTheSameWhenIncluded() {
    assertThat(api.client().get("/api/base/2?include=wide").json().at("/wide/0"))
        .hasSize(122)
        .isEqualTo(api.client().get("/api/wide/1").json());
  }

  @Test
  void aRoleWithFewRightsServesWhatItMayRead() {
    api.sql()
        .execute(
            "create role limited login password 'p@#+'; grant select on keys to limited; grant select (id) on parts to limited");
    String url =
        api.config()
            .get(DatabaseSettings.URL)
            .orElseThrow()
            .reveal()
            .replaceFirst("//.*@", "//limited:p%40%23%2B@");
    try (TestServer server =
        TestServer.builder()
            .setting("BASE_DIR", Projects.temporary().toString())
            .setting("DATABASE_URL", url)
            .start()) {
      assertThat(names(server.client().get("/").json().get("resources")))
          .containsExactly("keys", "parts");
      assertThat(total(server.client().get("/api/parts"))).isZero();
      server.client().post("/api/keys", body("{'k':'x'}")).expect(403);
      assertThat(detail(server.admin().get("/admin/workers"), 503)).contains("own schema");
      assertThatThrownBy(server::reset).hasMessageContaining("database that it created");
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      titel: x | line 1: there is no key 'titel'. The nearest is 'title'
      resources:\\n  taks: {} | line 2: there is no table or view 'taks'. The nearest is 'tasks'
      resources:\\n  tasks:\\n    hidden: [titel] | line 3: there is no column of tasks named 'titel'. The nearest is 'title'
      resources:\\n  tasks: {maxLimit: many} | line 2: resources.tasks.maxLimit must be a whole number
      resources:\\n  tasks: {access: owner} | line 2: tasks has a rule for its owner, but no owner
      resources:\\n  tasks: {access: {read: {who: public, where: {titel: x}}}} | line 2: where.titel
      title: a\\ntitle: b | line 2: 'title' stands twice
      modules: [no.Such] | line 1: the module no.Such is not on the class path
      title: [ | not valid YAML
      workers: {w: {schedule: 5m}} | There are: alert, backoff, breaker, cron, every
      workers: {w: {sql: select a, b from t}} | put quotes around a value that holds a comma
      """)
  void aFaultInTheYamlStopsTheStart(String yaml, String message) {
    assertThatThrownBy(
            () ->
                Projects.server("create table tasks (title text)", yaml.replace("\\n", "\n"))
                    .start())
        .isInstanceOf(StartupException.class)
        .hasMessageContainingAll("db/api.yaml", message);
  }
}
