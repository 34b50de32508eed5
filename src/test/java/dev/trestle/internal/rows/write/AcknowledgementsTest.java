package dev.trestle.internal.rows.write;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.detail;
import static dev.trestle.support.Answers.faults;
import static dev.trestle.support.Answers.json;
import static dev.trestle.support.Answers.total;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A write is acknowledged only for what it did, and a refusal names the field that caused it. */
class AcknowledgementsTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.documented(
          """
          create table twins (code int, n int);
          create view twin_view as table twins;
          create table base (id int primary key, n int);
          create table child () inherits (base);
          insert into twins values (1, 0), (1, 0), (2, 0);
          insert into base values (1, 0), (2, 0); insert into child values (1, 0);

          create table posts (id int generated always as identity primary key, author text, title text, score int default 0,
            state text default 'open', created_at timestamptz default now());
          create table open_posts (like posts including all);
          insert into posts (author, title, state) values ('ann', 'a', 'open'), ('ann', 'b', 'frozen'), ('ann', 'c', 'soft'), ('bob', 'd', 'open');
          insert into open_posts overriding system value table posts;
          create function guard() returns trigger language plpgsql as $$
          begin
            if tg_op = 'DELETE' and old.state = 'soft' then
              execute format('update %I set state = ''gone'' where id = %s', tg_table_name, old.id); return null;
            end if;
            if old.state = 'frozen' then return null; end if;
            if tg_op = 'DELETE' then return old; end if;
            return new;
          end $$;
          create trigger guard before update or delete on posts for each row execute function guard();
          create trigger guard before update or delete on open_posts for each row execute function guard();
          create function no_spam() returns trigger language plpgsql as $$
          begin if new.title = 'spam' then return null; end if; return new; end $$;
          create trigger no_spam before insert on open_posts for each row execute function no_spam();

          create table orgs (id int primary key);
          insert into orgs values (1);
          create table people (id serial primary key, org_id int references orgs, email text, unique (org_id, email),
            age int check (age > 0), zone text default 'UTC' check ((timestamptz '2020-01-01' at time zone zone) is not null),
            a int, b int, price numeric, qty int default 1, twice_a int generated always as (a * 2) stored,
            twice_b int generated always as (b * 2) stored, total numeric(5, 2) generated always as (price * qty) stored);
          insert into people (org_id, email, price) values (1, 'a', 100);
          create view folk as select id, org_id as team, email as mail, zone as tz, a, b from people;
          """,
          """
          resources:
            twins: {key: [code]}
            twin_view: {key: [code], access: {read: public, update: public, delete: public}}
            posts: {owner: author, access: owner, readOnly: [score]}
            folk: {key: [id], access: {read: public, create: public}}
          """);

  private final TestClient client = api.client();
  private final TestClient ann = Jwts.as(api, "ann");

  @ParameterizedTest
  @ValueSource(strings = {"/api/twins", "/api/twin_view", "/api/base"})
  void aKeyOfSeveralRowsWritesNone(String path) {
    assertThat(detail(client.delete(path + "/1"), 409)).contains("Several rows");
    client.patch(path + "/1", Map.of("n", 1)).expect(409);
    client.put(path + "/1", Map.of("n", 1)).expect(409);
    assertThat(column(client.get(path), "n")).containsExactly("0", "0", "0");
    client.patch(path + "/2", Map.of("n", 1)).expect(200);
    client.delete(path + "/2").expect(204);
    assertThat(client.delete(path + "?n=0").json()).isEqualTo(json("{'affected':2}"));
  }

  @Test
  void aPatchOfReadOnlyFieldsAloneMustNotDiffer() {
    assertThat(faults(ann.patch("/api/posts/1", body("{'score':5,'id':1,'author':'bob'}"))))
        .containsExactly("body.author not_allowed", "body.score not_allowed");
    ObjectNode row = (ObjectNode) ann.get("/api/posts/1").json();
    ann.patch("/api/posts/1", row.deepCopy().retain("id", "score", "createdAt", "author"))
        .expect(200);
    ann.patch("/api/posts/1", Map.of()).expect(200);
    ann.patch("/api/posts/4", Map.of("score", 5)).expect(404);
    api.sql().execute("update posts set score = 1");
    assertThat(ann.put("/api/posts/1", row.put("title", "z")).expect(200).json().get("score"))
        .isEqualTo(json("1"));
  }

  @ParameterizedTest
  @CsvSource({"/api/posts,2", "/api/open_posts,3"})
  void anUpdateThatATriggerSkipsIsNotCounted(String path, int written) {
    assertThat(ann.patch(path + "?all=true", Map.of("title", "z")).json().get("affected").asInt())
        .isEqualTo(written);
    assertThat(detail(ann.patch(path + "/2", Map.of("title", "z")), 409)).contains("skipped");
    ann.patch(path + "/2", Map.of("title", "b")).expect(200);
  }

  @ParameterizedTest
  @ValueSource(strings = {"/api/posts", "/api/open_posts"})
  void aDeleteSucceedsOnlyIfTheRowIsGoneOrChanged(String path) {
    assertThat(detail(ann.delete(path + "/2"), 409)).contains("kept this row");
    ann.delete(path + "/3").expect(204);
    assertThat(ann.get(path + "/3").json().get("state").asText()).isEqualTo("gone");
    assertThat(ann.delete(path + "?author=ann").json()).isEqualTo(json("{'affected':2}"));
  }

  @Test
  void anInsertThatATriggerDropsIsRefused() {
    client.post("/api/open_posts", Map.of("title", "spam")).expect(409);
  }

  @Test
  void anUpsertByAGeneratedKeyMakesNoRowWithAnother() {
    api.sql().execute("select setval(pg_get_serial_sequence('posts', 'id'), 50)");
    for (int id : List.of(4, 40)) {
      assertThat(detail(ann.post("/api/posts?onConflict=id", Map.of("id", id, "title", "z")), 409))
          .startsWith("body.id names no row that you may update");
      ann.header("Content-Type", "text/csv")
          .post("/api/posts?onConflict=id", "id,title\n" + id + ",z")
          .expect(409);
    }
    assertThat(total(api.admin().get("/api/posts"))).isEqualTo(4);
    ann.post("/api/posts?onConflict=id", Map.of("id", 1, "title", "z")).expect(200);
    ann.post("/api/posts?onConflict=id", Map.of("title", "z")).expect(201);
  }

  @Test
  void anExpressionThatFailsNamesItsField() {
    TestResponse zone = client.post("/api/people", body("{'age':3,'a':1,'zone':'Mars/Olympus'}"));
    assertThat(faults(zone)).containsExactly("body.zone check_failed");
    assertThat(zone.text())
        .contains("people_zone_check", "does not take this value")
        .doesNotContain("SQLSTATE");
    String overflow = "{'age':3,'zone':'UTC','a':1,'b':2000000000,'price':1}";
    assertThat(faults(client.post("/api/people", body(overflow))))
        .containsExactly("body.b out_of_range");
    assertThat(faults(client.post("/api/people", body("[{'a':1}," + overflow + "]"))))
        .containsExactly("body[1].b out_of_range");
    assertThat(faults(client.patch("/api/people/1", body("{'a':1,'age':3,'qty':10}"))))
        .containsExactly("body.qty out_of_range");
    assertThat(faults(client.post("/api/folk", body("{'a':1,'tz':'Mars/Olympus'}"))))
        .containsExactly("body.tz check_failed");
    assertThat(total(client.get("/api/people"))).isEqualTo(1);
  }

  @Test
  void aDuplicateBlamesWhatTheCallerChose() {
    assertThat(faults(client.post("/api/orgs/1/people", body("{'email':'a'}")), 409))
        .containsExactly("body.email not_unique");
    assertThat(faults(client.post("/api/people", body("{'orgId':1,'email':'a'}")), 409))
        .containsExactly("body.email not_unique", "body.orgId not_unique");
    assertThat(faults(client.post("/api/folk", body("{'team':1,'mail':'a'}")), 409))
        .containsExactly("body.mail not_unique", "body.team not_unique");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "create rule nothing as on update to seen do instead nothing",
        "create function pass() returns trigger language plpgsql as 'begin return new; end'; create trigger pass instead of update on seen for each row execute function pass()"
      })
  void anUpdateThatAViewDropsIsNoSuccess(String diversion) {
    String sql =
        "create table t (id int primary key, n int); insert into t values (1, 0); create view seen as table t;";
    try (TestServer server =
        Projects.server(
                sql + diversion,
                "resources: {seen: {key: [id], access: {read: public, update: public}}}")
            .start()) {
      server.client().patch("/api/seen/1", Map.of("n", 1)).expect(409);
      assertThat(server.client().patch("/api/seen?id=1", Map.of("n", 1)).json())
          .isEqualTo(json("{'affected':0}"));
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "int generated always as ((doc ->> 'box')::int) stored references boxes);",
        "int references boxes); create function place() returns trigger language plpgsql as $$ begin new.box_id := new.doc ->> 'box'; return new; end $$;"
            + " create trigger place before insert or update on things for each row execute function place();"
      })
  void aDerivedKeyMovesNoRowForACallerWhoMayOnlyUpdate(String key) {
    String sql =
        "create table boxes (id int primary key, who text); insert into boxes values (1, 'ann'), (2, 'ann');"
            + "create table things (id int primary key, who text, doc jsonb, box_id "
            + key
            + "insert into things values (1, 'ann', '{\"box\":1}')";
    try (TestServer server =
        Projects.server(
                sql,
                "resources: {boxes: {owner: who, access: owner}, things: {owner: box.who, access: {read: owner, update: owner}}}")
            .start()) {
      Jwts.as(server, "ann").patch("/api/things/1", body("{'doc':{'box':2}}")).expect(403);
      assertThat(server.sql().fetchValue("select box_id from things")).isEqualTo(1);
    }
  }

  @Test
  void aViewThatComputesFromOtherRowsTakesNoConditionalWrite() {
    String sql =
        """
  create table t (id int primary key); create table u (id int, n int); insert into t values (1); insert into u values (1, 0);
  create view seen as select id, (select n from u where u.id = t.id) as n from t;
  create function store() returns trigger language plpgsql as 'begin update u set n = new.n; return new; end';
  create trigger store instead of update on seen for each row execute function store();
  """;
    try (TestServer server =
        Projects.server(
                sql, "resources: {seen: {key: [id], access: {read: public, update: public}}}")
            .start()) {
      TestClient anybody = server.client();
      anybody
          .header("If-Match", anybody.get("/api/seen/1").header("ETag").orElseThrow())
          .patch("/api/seen/1", Map.of("n", 1))
          .expect(400);
      anybody.patch("/api/seen/1", Map.of("n", 1)).expect(200);
    }
  }
}
