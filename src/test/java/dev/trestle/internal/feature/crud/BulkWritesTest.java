package dev.trestle.internal.feature.crud;

import static dev.trestle.support.Answers.*;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BulkWritesTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.documented(
          """
      create table lists (id serial primary key, title text not null unique, n int not null default 7, doc jsonb);
      create table items (id serial primary key, list_id int not null references lists, name text not null check (name <> ''));
      create table notes (id serial primary key, code text unique, owner_id int, shared boolean default false, text text);
      create table guarded (id serial primary key, list_id int references lists, code text unique);
      create table devices (id text primary key, serial text unique, note text);
      create table wide (%s);
      insert into lists (title) values ('a'), ('b');
      insert into notes (code, owner_id, shared) values ('mine', 1, false), ('shared', 2, true), ('private', 2, false);
      """
              .formatted(
                  IntStream.range(0, 20)
                      .mapToObj(i -> "c" + i + " int")
                      .collect(Collectors.joining(","))),
          """
      resources:
        notes: {owner: owner_id, access: {read: [owner, {who: public, where: {shared: true}}], create: user, update: owner, delete: owner}}
        lists: {cache: 1h}
      """,
          app -> {
            app.post("/api/guarded")
                .handle(
                    call ->
                        call.sql().fetchValue("insert into guarded default values returning id"));
            app.delete("/api/guarded/{id}").handle(call -> null);
            app.patch("/api/guarded/{id}").handle(call -> null);
          });

  private static TestResponse post(String path, String json) {
    return api.client().post(path, body(json));
  }

  private static int count(String table) {
    return total(api.admin().get("/api/" + table));
  }

  @Test
  void anArrayIsAllOrNothingInOrder() {
    assertThat(faults(post("/api/lists", "[{'title':'x'},{},{'title':1}]")))
        .containsExactly("body[1].title required", "body[2].title invalid_type");
    assertThat(faults(post("/api/lists", "[{'title':'x'},{'title':'a'}]"), 409))
        .containsExactly("body[1].title not_unique");
    assertThat(count("lists")).isEqualTo(2);
    assertThat(
            column(
                post("/api/lists", "[{'title':'x'},{'title':'y','n':1}]")
                    .expect(201)
                    .json()
                    .get("data"),
                "n"))
        .containsExactly("7", "1");
    assertThat(count("lists")).isEqualTo(4);
    api.client()
        .post(
            "/api/wide",
            Collections.nCopies(
                5_000,
                IntStream.range(0, 20).boxed().collect(Collectors.toMap(i -> "c" + i, i -> i))))
        .expect(201);
    assertThat(detail(api.client().post("/api/wide", Collections.nCopies(10_001, Map.of())), 413))
        .contains("MAX_BULK_ROWS");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "",
        "filter={}",
        "filter={'id':{}}",
        "filter={'id':{'$nin':[]}}",
        "title.contains=",
        "title.ne=",
        "title.nin=,",
        "filter={'title':{'$nin':['']}}",
        "q=",
        "id.gt=0&page=3",
        "filtr={'id':1}",
        "id.exists=true",
        "filter={'$or':[{'id':1},{}]}",
        "filter={'$not':{'$or':[]}}",
        "all=true&limit=1"
      })
  void aBulkDeleteNeedsAnEffectiveFilter(String query) {
    api.client().delete("/api/lists?" + body(query)).expect(400);
    assertThat(
            raw(
                api.url(),
                "DELETE /api/lists?title.ne=% HTTP/1.1\nHost: localhost\nConnection: close\n\n"))
        .startsWith("HTTP/1.1 400");
    assertThat(count("lists")).isEqualTo(2);
  }

  @Test
  void aParentThatEveryRowHasIsNoFilter() {
    api.client().delete("/api/items?list.exists=true").expect(400);
    api.client().delete("/api/lists?items.exists=true").expect(200);
  }

  @Test
  void aBatchNamesTheFieldOfAnUnknownReference() {
    assertThat(
            faults(
                post(
                    "/batch",
                    "{'operations':[{'method':'POST','path':'/api/items','body':{'name':'a','listId':{'$ref':'x.id'}}}]}")))
        .containsExactly("body.listId unknown_reference");
  }

  @Test
  void anUpsertKeepsTheRowsKey() {
    post("/api/devices?onConflict=serial", "{'id':'first','serial':'s'}").expect(201);
    assertThat(
            post("/api/devices?onConflict=serial", "{'id':'second','serial':'s','note':'n'}")
                .expect(200)
                .json())
        .isEqualTo(json("{'id':'first','serial':'s','note':'n'}"));
  }

  @Test
  void onlyANewRowCarriesChildren() {
    String list = "{'title':'c','items':[{'name':'x'}]}";
    post("/api/lists?onConflict=title", list).expect(201);
    assertThat(detail(post("/api/lists?onConflict=title", list), 409)).contains("only a new row");
    assertThat(detail(api.client().patch("/api/lists/1", body("{'items':[]}")), 400))
        .contains("$set");
    assertThat(count("items")).isEqualTo(1);
  }

  @Test
  void aParentIsNotSentTwice() {
    post("/api/items", "{'listId':1,'name':'a'}").expect(201);
    String tag = api.client().get("/api/items/1/list").header("ETag").orElseThrow();
    api.client().header("If-None-Match", tag).get("/api/items/1/list").expect(304);
  }

  @Test
  void bulkWritesReachOnlyTheCallersRows() {
    assertThat(api.client().patch("/api/lists?title=a", body("{'n':1}")).json())
        .isEqualTo(json("{'affected':1}"));
    assertThat(column(api.client().get("/api/lists"), "n")).containsExactly("1", "7");
    assertThat(Jwts.as(api, "1").patch("/api/notes?all=true", body("{'text':'x'}")).json())
        .isEqualTo(json("{'affected':1}"));
    assertThat(Jwts.as(api, "1").delete("/api/notes?id.gt=0").json())
        .isEqualTo(json("{'affected':1}"));
    assertThat(column(api.admin().get("/api/notes"), "text")).containsExactly("null", "null");
  }

  @Test
  void anUpsertChangesWhatIsSentAndTakesOverNothing() {
    post("/api/lists?onConflict=title", "{'title':'a','n':1}").expect(200);
    assertThat(
            column(
                post("/api/lists?onConflict=title", "[{'title':'a'},{'title':'c'}]")
                    .json()
                    .get("data"),
                "n"))
        .containsExactly("1", "7");
    assertThat(
            concurrently(
                8, i -> post("/api/lists?onConflict=title", "[{'title':'race'}]").status()))
        .containsOnly(201);
    post("/api/lists?onConflict=n", "{'title':'a'}").expect(400);
    assertThat(
            Stream.of("mine", "shared", "private")
                .map(
                    code ->
                        Jwts.as(api, "1")
                            .post("/api/notes?onConflict=code", Map.of("code", code, "text", "x"))
                            .status()))
        .containsExactly(200, 403, 409);
  }

  @Test
  void aBodyCarriesItsChildren() {
    assertThat(faults(post("/api/lists", "{'title':'x','items':[{'name':'a'},{'name':''}]}")))
        .containsExactly("body.items[1].name too_short");
    assertThat(post("/api/lists", "{'title':'x','items':[{'name':'a'}]}").expect(201).json())
        .isEqualTo(
            json("{'id':3,'title':'x','n':7,'doc':null,'items':[{'id':1,'listId':3,'name':'a'}]}"));
  }

  @Test
  void aBatchRefersToEarlierAnswersAndFailsWhole() {
    String first =
        "{'operations':[{'id':'l','method':'POST','path':'/api/lists','body':{'title':'x','doc':{'$ref':'l.id'}}},{'method':'GET','path':'/api/lists'},";
    JsonNode failure =
        post(
                "/batch",
                first + "{'method':'POST','path':'/api/items','body':{'listId':{'$ref':'l.id'}}}]}")
            .expect(400)
            .json();
    assertThat(failure.get("operation") + failure.at("/details/0/field").asText())
        .isEqualTo("2body.name");
    assertThat(count("lists")).isEqualTo(2);
    JsonNode results =
        post(
                "/batch",
                first
                    + "{'method':'POST','path':'/api/items','body':{'name':'a','listId':{'$ref':'l.id'}}},{'method':'DELETE','path':'/api/lists/1'}]}")
            .expect(200)
            .json()
            .get("results");
    assertThat(column(results, "status")).containsExactly("201", "200", "201", "204");
    assertThat(results.at("/2/body/listId")).isEqualTo(results.at("/0/body/id"));
    assertThat(results.at("/0/body/doc")).isEqualTo(json("{'$ref':'l.id'}"));
    post("/batch", "{'operations':[{'method':'DELETE','path':'/api/notes/2'}]}").expect(401);
  }

  @Test
  void noGeneratedRouteGoesAroundACustomOne() {
    post("/batch", "{'operations':[{'method':'POST','path':'/api/guarded','body':{}}]}")
        .expect(400);
    post("/api/lists", "{'title':'x','guarded':[{}]}").expect(400);
    post("/api/lists/1/guarded", "{}").expect(405);
    Stream.of("PATCH", "DELETE")
        .forEach(method -> api.client().send(method, "/api/guarded?all=true", "{}").expect(405));
    assertThat(count("guarded")).isZero();
  }

  @Test
  void twentyClientsIncrementWithIfMatchAndLoseNothing() {
    String tag = api.client().get("/api/lists/1?fields=id").header("ETag").orElseThrow();
    api.client().header("If-None-Match", tag).get("/api/lists/1").expect(304);
    api.client().header("If-None-Match", tag).get("/api/lists/1?include=items").expect(200);
    concurrently(
        20,
        client -> {
          TestResponse written;
          do {
            TestResponse row = api.client().get("/api/lists/1");
            written =
                api.client()
                    .header("If-Match", row.header("ETag").orElseThrow())
                    .patch("/api/lists/1", Map.of("n", row.json().get("n").asInt() + 1));
          } while (written.status() == 412);
          return written.expect(200);
        });
    assertThat(api.client().get("/api/lists/1").json().get("n").asInt()).isEqualTo(27);
    api.client().header("If-Match", tag).delete("/api/lists/1").expect(412);
  }

  @Test
  void twentyRepeatsOfOneKeyMakeOneRow() {
    TestClient repeating = api.client().header("Idempotency-Key", "k");
    assertThat(
            Set.copyOf(
                concurrently(
                    20,
                    i ->
                        repeating
                            .post("/api/items", body("{'listId':1,'name':'a'}"))
                            .expect(201)
                            .text())))
        .hasSize(1);
    assertThat(count("items")).isEqualTo(1);
    repeating.post("/api/items", body("{'listId':1,'name':'b'}")).expect(409);
    repeating
        .header("X-Forwarded-For", "192.0.2.1")
        .post("/api/items", body("{'listId':1,'name':'a'}"))
        .expect(401);
    api.admin()
        .header("Idempotency-Key", "k")
        .post("/api/items", body("{'listId':1,'name':'a'}"))
        .expect(201);
    api.clock().advance(Duration.ofHours(25));
    IntStream.range(0, 2).forEach(i -> repeating.post("/api/guarded", null).expect(200));
    assertThat(List.of(count("items"), count("guarded"))).containsExactly(2, 1);
  }
}
