package dev.trestle.internal.feature.crud;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.concurrently;
import static dev.trestle.support.Answers.faults;
import static dev.trestle.support.Answers.ids;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jooq.impl.DSL;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RelationsTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.documented(
          """
      create table film (id int primary key, title text, stock int check (stock >= 0), price numeric(4, 2), secret_n int, owner_id int);
      create table actor (id int primary key, name text, surname text);
      create table film_actor (film_id int references film, actor_id int references actor, primary key (film_id, actor_id));
      create table review (id int primary key, film_id int references film, stars int);
      create table reply (id int primary key, review_id int references review);
      create table legacy (id int primary key, film_ref bigint);
      create table marks (id int primary key, q_mode text);
      create view ratings as select r.film_id as movie, avg(stars) as stars from review r join film f on f.id = r.film_id group by r.film_id;
      create view titles as select id as fid, title from film;
      create view casting as select a.name, fa.film_id from actor a join film_actor fa on fa.actor_id = a.id;
      insert into film values (1, 'a', 10, 1.10, 5, 1), (2, 'b', null, null, 5, 2);
      insert into actor values (1, 'Mary', 'O''Smith'), (2, 'Mary Ann', 'Blacksmith'), (3, 'Émile', '(c++)');
      insert into film_actor values (1, 1);
      insert into review values (1, 1, 2), (2, 1, 4); insert into reply values (1, 2), (2, 2);
      insert into legacy values (1, 1); insert into marks values (1, 'x');
      """,
          """
      resources:
        film: {access: public, writeOnly: [secret_n], cache: 1m}
        film_actor: {access: {read: public, create: &own {who: user, where: {film.owner_id: {$caller: id}}}, delete: *own}}
        legacy: {references: {film_ref: film}}
      """);

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      ratings?fields=film.title                       | [{'film':{'title':'a'}}]
      film?id=1&fields=casting.name,ratings:count     | [{'ratingsCount':1,'casting':[{'name':'Mary'}]}]
      titles?fid=1&fields=actor.name,review:count     | [{'reviewCount':2,'actor':[{'name':'Mary'}]}]
      legacy?fields=filmRefFilm.title                 | [{'filmRefFilm':{'title':'a'}}]
      film/1/legacy                                   | [{'id':1,'filmRef':1}]
      film?id=1&fields=review.reply.id&review:filter={'stars':4}&review.reply:sort=-id&review.reply:limit=1 | [{'review':[{'reply':[{'id':2}],'replyTruncated':true}]}]
      actor?fields=id&qMode=words&q=smi, mary          | [{'id':1}]
      actor?fields=id&qMode=words&q=émi (C%2B         | [{'id':3}]
      actor?fields=id&qMode=words&q=2 ann             | [{'id':2}]
      reply?fields=id&qMode=words&q=2                 | [{'id':2}]
      reply?fields=id&qMode=words&q=x                 | []
      marks?fields=id&qMode.eq=x                      | [{'id':1}]
      marks?fields=id&qMode=words&q=x                 | [{'id':1}]
      """)
  void givesTheRows(String path, String expected) {
    assertThat(api.client().get("/api/" + body(path)).expect(200).json().get("data"))
        .isEqualTo(json(expected));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      film?review:limit=1                       | query.review:limit not_allowed
      review?include=film&film:sort=id          | query.film:sort not_allowed
      film?include=review&review:limit=0        | query.review:limit out_of_range
      film/1?include=review&review:sort=x       | query.review:sort unknown_field
      review?fields=film:count                  | query.fields unknown_field
      actor?q=a&qMode=all                       | query.qMode not_allowed
      """)
  void refusesWhatCannotBeMeant(String path, String fault) {
    assertThat(faults(api.client().get("/api/" + path))).containsExactly(fault);
  }

  @Test
  void aCountIsNeverStale() {
    TestResponse first = api.client().get("/api/film/1?fields=review:count");
    api.client().post("/api/review", body("{'id':3,'filmId':1}")).expect(201);
    assertThat(
            api.client()
                .header("If-None-Match", first.header("ETag").orElseThrow())
                .get("/api/film/1?fields=review:count")
                .expect(200)
                .json())
        .isEqualTo(json("{'reviewCount':3}"));
  }

  @Test
  void aPairIsLinkedAndUnlinkedUnderTheJunctionsRules() {
    TestClient owner = Jwts.as(api, "1");
    TestClient other = Jwts.as(api, "2");
    assertThat(concurrently(6, i -> owner.send("PUT", "/api/film/1/actor/2", null).status()))
        .containsOnly(204);
    assertThat(ids(owner.get("/api/film/1/actor"))).containsExactly(1, 2);
    owner.send("PUT", "/api/film/1/actor/9", null).expect(404);
    owner.put("/api/film/1/actor/3", body("{'a':1}")).expect(400);
    other.send("PUT", "/api/film/1/actor/2", null).expect(403);
    other.delete("/api/actor/2/film/1").expect(403);
    owner
        .post(
            "/batch",
            body(
                "{'operations':[{'method':'PUT','path':'/api/film/1/actor/1'},{'method':'DELETE','path':'/api/actor/2/film/1'}]}"))
        .expect(200);
    owner.delete("/api/film/1/actor/2").expect(204);
    assertThat(ids(owner.get("/api/film/1/actor"))).containsExactly(1);
  }

  @Test
  void fiftyDecrementsTakeExactlyTheStock() {
    List<Integer> statuses =
        concurrently(
            50, i -> api.client().patch("/api/film/1", body("{'stock':{'$inc':-1}}")).status());
    assertThat(statuses).filteredOn(status -> status == 200).hasSize(10);
    assertThat(statuses).containsOnly(200, 400);
    assertThat(api.client().get("/api/film/1").json().get("stock").asInt()).isZero();
  }

  @Test
  void anIncrementWithAnIdempotencyKeyIsMadeOnce() {
    TestClient client = api.client().header("Idempotency-Key", "k");
    assertThat(
            Stream.of(1, 2)
                .map(
                    i ->
                        client
                            .patch("/api/film/1", body("{'stock':{'$inc':1}}"))
                            .json()
                            .get("stock")
                            .asInt()))
        .containsExactly(11, 11);
  }

  @Test
  void anIncrementIsExactAndNeedsANumberThatTheCallerCanRead() {
    assertThat(api.client().patch("/api/film/1", body("{'price':{'$inc':0.2}}")).text())
        .contains("1.30");
    assertThat(api.client().patch("/api/review?filmId=1", body("{'stars':{'$inc':1}}")).json())
        .isEqualTo(json("{'affected':2}"));
    assertThat(column(api.client().get("/api/review"), "stars")).containsExactly("3", "5");
    api.client().patch("/api/film/2", body("{'stock':{'$inc':1}}")).expect(409);
    api.admin().patch("/api/film/1", body("{'secretN':{'$inc':1}}")).expect(403);
    for (String wrong :
        List.of(
            "{'stock':{'$inc':0.5}}",
            "{'stock':{'$inc':2147483647}}",
            "{'title':{'$inc':1}}",
            "{'price':{'$inc':'NaN'}}",
            "{'stock':{'$inc':null}}")) {
      api.client().patch("/api/film/1", body(wrong)).expect(400);
    }
  }

  @Test
  void noNewRouteLeadsAroundOneThatWasReplaced() {
    String sql =
        "create table a (id int primary key); create table b (id int primary key); insert into a values (1); insert into b values (1);"
            + " create table ab (a_id int references a, b_id int references b, primary key (a_id, b_id))";
    try (TestServer server =
        Projects.documentedServer(
                sql,
                "",
                app -> {
                  app.post("/api/ab").handle(call -> "own");
                  app.get("/api/b").handle(call -> "own");
                })
            .start()) {
      server.admin().send("PUT", "/api/a/1/b/1", null).expect(405);
      server.admin().delete("/api/a/1/b/1").expect(204);
      server.admin().get("/aggregate/b").expect(404);
    }
  }

  @Test
  void metricsNameRoutesAndNotWhatWasAskedOfThem() {
    api.client().get("/aggregate/review?by=stars").expect(200);
    api.client().get("/aggregate/unheard").expect(404);
    api.admin().delete("/api/film/1/actor/4711").expect(204);
    api.admin().delete("/api/film/4711/actor/1").expect(404);
    await()
        .untilAsserted(
            () ->
                assertThat(
                        api.admin()
                            .get("/metrics")
                            .text()
                            .lines()
                            .filter(line -> line.contains("route="))
                            .map(line -> line.replaceFirst(" \\S+$", ""))
                            .collect(Collectors.joining("\n")))
                    .contains("/aggregate/review", "/actor/{other}")
                    .doesNotContain("unheard", "4711", "stars"));
  }

  @Test
  void aRouteThatReplacesALinkLeavesNoOtherWayToIt() {
    String sql =
        "create table a (id int primary key); create table b (id int primary key); create table a_b (a_id int references a, b_id int references b, primary key (a_id, b_id)); insert into a values (1); insert into b values (1)";
    try (TestServer server =
        Projects.documentedServer(
                sql, "", app -> app.put("/api/a/{id}/b/{other}").handle(call -> "mine"))
            .start()) {
      assertThat(server.admin().send("PUT", "/api/a/1/b/1", null).text()).contains("mine");
      assertThat(server.admin().send("PUT", "/api/b/1/a/1", null).status()).isIn(404, 405);
      assertThat(server.admin().send("PUT", "/api/a/1/bViaAB/1", null).status()).isIn(404, 405);
      assertThat(server.sql().fetchCount(DSL.table("a_b"))).isZero();
    }
  }
}
