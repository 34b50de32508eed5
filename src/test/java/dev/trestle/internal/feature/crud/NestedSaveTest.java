package dev.trestle.internal.feature.crud;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.concurrently;
import static dev.trestle.support.Answers.detail;
import static dev.trestle.support.Answers.faults;
import static dev.trestle.support.Answers.json;
import static dev.trestle.support.Answers.total;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.support.Jwts;
import dev.trestle.support.Locks;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class NestedSaveTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.documented(
          """
      create table invoices (id serial primary key, owner_id text, note text, status text not null default 'draft', total int not null default 0);
      create table lines (id serial primary key, invoice_id int not null references invoices on delete cascade, position int, product text not null,
        quantity int not null default 1 check (quantity > 0), internal boolean not null default false, cost int,
        unique (invoice_id, position) deferrable);
      create table taxes (line_id int references lines on delete cascade, code text, rate int, primary key (line_id, code));
      create table terms (invoice_id int primary key references invoices on delete cascade, days int);
      create table tags (id serial primary key, name text);
      create table invoice_tags (invoice_id int references invoices on delete cascade, tag_id int references tags, primary key (invoice_id, tag_id));
      create function sum_up() returns trigger language plpgsql as $$ begin
        update invoices i set total = (select coalesce(sum(quantity), 0) from lines where invoice_id = i.id) where id = coalesce(new.invoice_id, old.invoice_id);
        return null; end $$;
      insert into invoices (owner_id, total) values ('ann', 3), ('bob', 1);
      insert into lines (invoice_id, position, product, internal) values (1, 1, 'a', false), (1, 2, 'b', false), (1, 3, 'fee', true), (2, 1, 'c', false);
      create trigger sum_up after insert or update or delete on lines for each row execute function sum_up();
      insert into tags (name) values ('x'), ('y'), ('z');
      insert into invoice_tags values (1, 1), (1, 2);
      """,
          """
      resources:
        invoices:
          owner: owner_id
          access: {read: owner, create: user, delete: owner, update: {who: owner, where: {status: draft}, after: {}, message: A sent invoice is frozen.}}
        lines:
          owner: invoice.owner_id
          hidden: [cost]
          access:
            read: {who: owner, where: {internal: false}}
            create: &draft {who: owner, where: {invoice.status: draft, product: {$ne: gold}}, message: Not on this invoice.}
            update: *draft
            delete: *draft
        taxes: {access: user}
        terms: {access: user}
        tags: {access: {read: user}}
        invoice_tags: {access: user}
      """);

  private static TestClient ann() {
    return Jwts.as(api, "ann");
  }

  private static TestResponse save(String json) {
    return ann().patch("/api/invoices/1", body(json));
  }

  private static TestResponse saveIf(String tag, String json) {
    return ann().header("If-Match", tag).patch("/api/invoices/1", body(json));
  }

  private static String tag(String query) {
    return ann().get("/api/invoices/1" + query).expect(200).header("ETag").orElseThrow();
  }

  private static List<String> lines() {
    return api.sql()
        .fetch(
            "select concat_ws(' ', product, quantity) from lines where invoice_id = 1 order by id")
        .getValues(0, String.class);
  }

  @Test
  void setUpdatesCreatesAndDeletesButLeavesWhatTheCallerCannotSee() {
    JsonNode saved =
        save("{'note':'x','lines':{'$set':[{'id':1,'quantity':2},{'product':'Tea'}]},'tags':{'$add':[3,1],'$remove':[2]}}")
            .expect(200)
            .json();
    assertThat(lines()).containsExactly("a 2", "fee 1", "Tea 1");
    assertThat(column(saved.get("lines"), "product")).containsExactly("a", "Tea");
    assertThat(column(saved.get("tags"), "name")).containsExactly("x", "z");
    assertThat(saved.get("total").asInt()).isEqualTo(4);
    assertThat(total(ann().get("/api/tags"))).isEqualTo(3);
  }

  @Test
  void aFetchedRowCanBeSentBackWithItsTotalAndItsForeignKeys() {
    ObjectNode form = (ObjectNode) ann().get("/api/invoices/1?include=lines").json();
    ((ObjectNode) form.at("/lines/0")).put("quantity", 5);
    assertThat(detail(ann().put("/api/invoices/1", form.toString()), 400)).contains("$set");
    form.set("lines", Json.object().set("$set", form.get("lines")));
    assertThat(
            ann().put("/api/invoices/1", form.toString()).expect(200).json().get("total").asInt())
        .isEqualTo(7);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      {'lines':[]}                                        | body.lines invalid_type
      {'lines':null}                                      | body.lines invalid_type
      {'lines':{'$set':null}}                             | body.lines.$set invalid_type
      {'lines':{'$sett':[]}}                              | body.lines invalid_type
      {'lines':{'$set':[],'$add':[]}}                     | body.lines conflicting
      {'lines':{'$set':[{'id':4,'product':'c'}]}}         | body.lines.$set[0] not_found
      {'lines':{'$set':[{'id':3}]}}                       | body.lines.$set[0] not_found
      {'lines':{'$set':[{'id':1},{'id':1}]}}              | body.lines.$set[1] repeated
      {'lines':{'$set':[{'id':'one'}]}}                   | body.lines.$set[0].id invalid_type
      {'lines':{'$set':[7]}}                              | body.lines.$set[0] invalid_type
      {'lines':{'$set':[{'id':1,'invoiceId':2}]}}         | body.lines.$set[0].invoiceId conflicting
      {'lines':{'$add':[{'product':'p'},{'cost':1,'product':'q'}]}} | body.lines.$add[1].cost unknown_field
      {'lines':{'$update':[{'quantity':2}]}}              | body.lines.$update[0] required
      {'lines':{'$remove':[1,4]}}                         | body.lines.$remove[1] not_found
      {'lines':{'$remove':[1],'$update':[{'id':1}]}}      | body.lines.$update[0] repeated
      {'lines':{'$update':[{'id':1,'taxes':{'$add':[{}]}}]}} | body.lines.$update[0].taxes.$add[0].code required
      {'lines':{'$remove':[1]},'tags':{'$add':[9]}}       | body.tags.$add[0] not_found
      {'tags':{'$set':[{'id':1,'name':'new'}]}}           | body.tags.$set[0] invalid_type
      {'tags':{'$update':[1]}}                            | body.tags.$update not_allowed
      """)
  void aFaultNamesItsPlaceAndNothingIsWritten(String json, String fault) {
    assertThat(faults(save(json))).containsExactly(fault);
    assertThat(lines()).containsExactly("a 1", "b 1", "fee 1");
  }

  @Test
  void eachChildPassesItsOwnRuleWhoseMessageSaysWhy() {
    TestResponse refused = save("{'lines':{'$add':[{'product':'tea'},{'product':'gold'}]}}");
    assertThat(faults(refused, 403)).containsExactly("body.lines.$add[1] forbidden");
    assertThat(detail(refused, 403)).isEqualTo("Not on this invoice.");
    assertThat(lines()).hasSize(3);
    Jwts.as(api, "bob").patch("/api/invoices/1", body("{'lines':{'$set':[]}}")).expect(404);
  }

  @Test
  void positionsAreSwappedAndTheParentIsFrozenInOneRequest() {
    assertThat(
            faults(
                save("{'lines':{'$update':[{'id':1,'position':7},{'id':2,'position':7}]}}"), 409))
        .contains("body.lines.position not_unique");
    save("{'status':'sent','lines':{'$set':[{'id':1,'position':2},{'id':2,'position':1}]}}")
        .expect(200);
    assertThat(column(ann().get("/api/lines?sort=position"), "product")).containsExactly("b", "a");
    assertThat(detail(save("{'lines':{'$remove':[1]}}"), 403))
        .isEqualTo("A sent invoice is frozen.");
    assertThat(detail(ann().delete("/api/lines/1"), 403)).isEqualTo("Not on this invoice.");
  }

  @Test
  void aChosenKeyCreatesAtAnyDepth() {
    save("{'terms':{'$set':{'days':30}},'lines':{'$update':[{'id':1,'taxes':{'$set':[{'code':'a','rate':1},{'code':'b'},{'code':'c'}]}}]}}")
        .expect(200);
    JsonNode saved =
        save("{'terms':{'$set':{'days':7}},'lines':{'$update':[{'id':1,'taxes':{'$update':[{'code':'a','rate':{'$inc':1}}],'$remove':['b',{'lineId':1,'code':'c'}]}}]}}")
            .expect(200)
            .json();
    assertThat(saved.at("/lines/0/taxes")).isEqualTo(json("[{'lineId':1,'code':'a','rate':2}]"));
    assertThat(saved.at("/terms/days").asInt()).isEqualTo(7);
    assertThat(save("{'terms':{'$set':null}}").expect(200).json().get("terms").isNull()).isTrue();
  }

  @Test
  void aNewRowTakesLinks() {
    JsonNode made =
        ann()
            .post("/api/invoices", body("{'tags':[1,3],'lines':{'$set':[{'product':'p'}]}}"))
            .expect(201)
            .json();
    assertThat(column(made.get("tags"), "name")).containsExactly("x", "z");
    assertThat(column(made.get("lines"), "product")).containsExactly("p");
    assertThat(column(save("{'tags':{'$set':[2,3]}}").expect(200).json().get("tags"), "name"))
        .containsExactly("y", "z");
  }

  @Test
  void ifMatchComparesTheRowAndTheRelationsThatChange() {
    String tag = tag("?include=lines,tags&lines:limit=1&fields=id,lines.id,tags.id");
    api.sql()
        .execute(
            "update lines set product = 'theirs' where id = 2; update tags set name = 'renamed'");
    saveIf(tag, "{'lines':{'$set':[{'id':1}]}}").expect(412);
    ann().header("If-Match", tag).delete("/api/invoices/1").expect(412);
    saveIf(tag, "{'tags':{'$add':[3]}}").expect(200);
    saveIf(tag, "{'tags':{'$remove':[3]}}").expect(412);
    saveIf(tag, "{'note':'only the row'}").expect(200);
    saveIf(tag(""), "{'lines':{'$remove':[1]}}").expect(412);

    tag = tag("?include=lines");
    api.sql()
        .execute("update lines set cost = 5; update lines set product = 'unseen' where internal");
    tag =
        saveIf(tag, "{'lines':{'$add':[{'product':'p'}]}}")
            .expect(200)
            .header("ETag")
            .orElseThrow();
    saveIf(tag, "{'lines':{'$remove':[1]}}").expect(200);
  }

  @Test
  void aDeeperChangeFailsTheCondition() {
    String tag = tag("?include=lines.taxes");
    api.sql().execute("insert into taxes values (1, 'a', 1)");
    saveIf(tag, "{'lines':{'$update':[{'id':1,'taxes':{'$set':[]}}]}}").expect(412);
    saveIf(tag, "{'lines':{'$update':[{'id':1,'product':'p'}]}}").expect(200);
  }

  @Test
  void ofManySavesWithOneTagOneSucceeds() {
    String tag = tag("?include=lines");
    assertThat(
            concurrently(
                6,
                i ->
                    saveIf(tag, "{'lines':{'$update':[{'id':1,'product':'p" + i + "'}]}}")
                        .status()))
        .containsOnlyOnce(200)
        .containsOnly(200, 412);
  }

  @Test
  void aRepeatWithItsKeyAddsOnce() {
    for (int i = 0; i < 2; i++) {
      ann()
          .header("Idempotency-Key", "k")
          .patch("/api/invoices/1", body("{'lines':{'$add':[{'product':'p'}]}}"))
          .expect(200);
    }
    assertThat(lines()).hasSize(4);
  }

  @Test
  void aBatchCarriesTagsAndRefersInPathsAndKeys() {
    JsonNode results =
        ann()
            .post(
                "/batch",
                body(
                    """
        {'operations':[{'id':'i','method':'POST','path':'/api/invoices','body':{'lines':[{'product':'p'},{'product':'q'}]}},
          {'method':'PATCH','path':'/api/invoices/{$ref:i.id}','body':{'lines':{'$remove':[{'$ref':'i.lines.0.id'}]}}}]}"""))
            .expect(200)
            .json()
            .get("results");
    assertThat(column(results.at("/1/body/lines"), "product")).containsExactly("q");
    assertThat(results.at("/1/etag").asText())
        .isEqualTo(ann().get("/api/invoices/3?include=lines").header("ETag").orElseThrow());
    assertThat(
            faults(
                ann()
                    .post(
                        "/batch",
                        body(
                            "{'operations':[{'method':'GET','path':'/api/invoices/{$ref:no.id}'}]}"))))
        .containsExactly("path unknown_reference");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '"',
      textBlock =
          """
    lines | {'lines':{'$update':[{'id':1,'quantity':2}]}}
    taxes | {'lines':{'$set':[{'id':1,'taxes':{'$update':[{'code':'v','rate':2}]}}]}}
    """)
  void aSaveWaitsForTheWriterOfAChildWithoutHoldingWhatThatNeedsNext(String table, String json) {
    api.sql().execute("insert into taxes values (1, 'v', 1)");
    CompletableFuture<TestResponse> saved =
        api.sql()
            .transactionResult(
                writer -> {
                  writer.dsl().execute("select from " + table + " for no key update");
                  CompletableFuture<TestResponse> waiting =
                      CompletableFuture.supplyAsync(() -> save(json));
                  Locks.awaitWaiter(api);
                  assertThat(writer.dsl().fetch("select id from invoices for share skip locked"))
                      .hasSize(2);
                  assertThat(writer.dsl().fetch("select id from lines for share skip locked"))
                      .hasSize(4);
                  return waiting;
                });
    saved.join().expect(200);
  }

  @Test
  void theEtagIsTheSameHoweverTheChildrenAreIncluded() {
    String whole = tag("?include=lines");
    for (String query :
        List.of(
            "lines:limit=1",
            "lines:limit=2",
            "lines:sort=-product",
            "fields=lines.id",
            "lines:filter=%7B%22id%22:1%7D")) {
      assertThat(tag("?include=lines&" + query)).as(query).isEqualTo(whole);
    }
    api.sql().execute("update lines set product = 'z' where id = 2");
    assertThat(tag("?include=lines"))
        .isNotEqualTo(whole)
        .isEqualTo(tag("?include=lines&lines:limit=1"));
  }
}
