package dev.trestle.internal.rows.sql;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.concurrently;
import static dev.trestle.support.Answers.detail;
import static dev.trestle.support.Answers.faults;
import static dev.trestle.support.Answers.ids;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.support.Answers;
import dev.trestle.support.Forms;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Rules that use claims of outside tokens, and limits on fields. */
class CallerRulesTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.documented(
          """
      create table docs (id int primary key, tenant int, level int, readers int[], meta jsonb, email text);
      insert into docs values (1, 1, 1, '{7}', '{"by":7}', 'a@x'), (2, 2, 5, '{8}', '{"by":"8"}', 'b@x'), (3, null, 9, '{}', '{}', null);
      create view equal as table docs; create view unequal as table docs; create view negated as table docs;
      create view among as table docs; create view outside as table docs; create view listed as table docs;
      create view cleared as table docs; create view shared as table docs; create view inside as table docs;
      create view either as table docs; create view mailed as table docs;
      create table rooms (id int primary key);
      create table room_bans (room_id int references rooms, tenant int, primary key (room_id, tenant));
      insert into rooms values (1), (2); insert into room_bans values (1, 1);
      create table invoices (id serial primary key, tenant int not null, number text, unique (tenant, number));
      create table lines (id serial primary key, invoice_id int references invoices, place int, unique (invoice_id, place));
      insert into invoices (tenant, number) values (1, 'a'), (2, 'b'); insert into lines (invoice_id, place) values (1, 2), (2, 1);
      create table cards (id int primary key, holder int, title text, state text default 'new', price numeric(5, 2),
        due timestamptz, extra jsonb, pin text, note text, scan uuid);
      insert into cards values (1, 1, 't', 'a', 1.50, '2020-01-01Z', '{"n":1.0}', 'p', 'n', null);
      create table steps (id int primary key, state text); insert into steps values (1, 'a');
      """,
          """
      files: {access: {create: user}}
      resources:
        equal: {key: id, cache: 1m, access: {who: public, where: {tenant: {$caller: org.id}}}}
        unequal: {access: {who: public, where: {tenant: {$ne: {$caller: org.id}}}}}
        negated: {access: {who: public, where: {$not: {$or: [{tenant: {$caller: org.id}}, {level: 9}]}}}}
        among: {access: {who: public, where: {tenant: {$in: {$caller: orgs}}}}}
        outside: {access: {who: public, where: {tenant: {$nin: {$caller: orgs}}}}}
        listed: {access: {who: public, where: {tenant: {$in: [2, {$caller: org.id}]}}}}
        cleared: {access: {who: public, where: {level: {$lte: {$caller: level}}}}}
        shared: {access: {who: public, where: {readers: {$contains: {$caller: id}}}}}
        inside: {access: {who: public, where: {meta.by: {$caller: id}}}}
        either: {access: {who: public, where: {$or: [{level: 9}, {tenant: {$caller: org.id}}]}}}
        mailed: {access: {who: public, where: {email: {$caller: email}}}}
        rooms: {access: {read: {who: public, where: {room_bans: {$none: {tenant: {$caller: org.id}}}}}}}
        invoices:
          fields: {tenant: {default: {$caller: org.id}}}
          access: {who: user, where: {tenant: {$caller: org.id}}}
        lines: {access: {who: user, where: {invoice.tenant: {$caller: org.id}}}}
        cards:
          owner: holder
          writeOnly: [pin]
          ownerOnly: [note, scan]
          fields: {scan: {file: true}}
          access:
            read: user
            update:
              - {who: owner, where: {state: a}, after: {state: {$in: [a, b]}}, fields: [title, state, holder, scan]}
              - {who: user, where: {state: b}, after: {state: c}, fields: [state]}
              - {who: clerk, fields: [price]}
        steps:
          access: {read: user, update: [{who: user, where: {state: a}}, {who: user, where: {state: b}}]}
      """);

  private static TestClient as(String subject, String claims) {
    var token = Jwts.claims(subject);
    Json.mapper()
        .convertValue(json(claims), Map.class)
        .forEach((name, value) -> token.claim((String) name, value));
    return Jwts.as(api, token);
  }

  private static TestClient tenant(int id) {
    return as("7", "{'org':{'id':" + id + "}}");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      emptyValue = "",
      textBlock =
          """
      equal   | {'org':{'id':1}}      | 1
      equal   | {'org.id':'2'}        | 2
      equal   | {'org':{'id':'x'}}    | ``
      equal   | {'org':{'id':[1]}}    | ``
      unequal | {'org':{'id':1}}      | 2 3
      unequal | {}                    | ``
      unequal | {'org':{'id':'x'}}    | ``
      negated | {'org':{'id':1}}      | 2
      negated | {}                    | ``
      among   | {'orgs':[2,'1','x']}  | 1 2
      among   | {'orgs':2}            | 2
      among   | {'orgs':[]}           | ``
      outside | {'orgs':[2]}          | 1 3
      outside | {'orgs':[]}           | 1 2 3
      outside | {}                    | ``
      listed  | {'org':{'id':1}}      | 1 2
      listed  | {}                    | 2
      cleared | {'level':5}           | 1 2
      cleared | {}                    | ``
      shared  | {}                    | 1
      inside  | {}                    | 1
      either  | {}                    | 3
      mailed  | {'email':'a@x'}       | ``
      mailed  | {'email':'a@x','email_verified':false} | ``
      mailed  | {'email':'a@x','email_verified':true}  | 1
      rooms   | {'org':{'id':1}}      | 2
      rooms   | {'org':{'id':2}}      | 1 2
      rooms   | {}                    | ``
      """)
  void aRuleComparesWithTheCallersValueAndAMissingOneAdmitsNobody(
      String resource, String claims, String expected) {
    assertThat(String.join(" ", column(as("7", claims).get("/api/" + resource + "?sort=id"), "id")))
        .isEqualTo(expected);
  }

  @Test
  void theCacheTellsApartTwoTokensOfOneSubject() {
    assertThat(
            Stream.of(1, 2, 1)
                .map(id -> tenant(id).get("/api/equal"))
                .map(page -> ids(page) + page.header("X-Cache").orElseThrow()))
        .containsExactly("[1]miss", "[2]miss", "[1]hit");
  }

  @Test
  void joinedReadsTellThemApartToo() {
    List<TestClient> clients = List.of(tenant(1), tenant(2));
    assertThat(
            concurrently(
                16,
                i ->
                    IntStream.range(0, 30)
                        .allMatch(
                            n ->
                                clients.get(i % 2).get("/api/invoices/1").status()
                                    == (i % 2 == 0 ? 200 : 404))))
        .containsOnly(true);
  }

  @Test
  void aDefaultComesFromTheCallerAndOnlyAnAdminGivesAnother() {
    assertThat(
            tenant(1)
                .post("/api/invoices", body("{'number':'n'}"))
                .expect(201)
                .json()
                .get("tenant")
                .asInt())
        .isEqualTo(1);
    tenant(1).post("/api/invoices", body("{'number':'o','tenant':1}")).expect(201);
    tenant(1)
        .header("Content-Type", "text/csv")
        .post("/api/invoices?onConflict=tenant,number", "number\no\np\n")
        .expect(201);
    assertThat(detail(tenant(1).post("/api/invoices", body("{'tenant':2}")), 403))
        .contains("tenant");
    assertThat(detail(tenant(1).patch("/api/invoices/1", body("{'tenant':2}")), 403))
        .contains("tenant");
    assertThat(detail(as("7", "{}").post("/api/invoices", "{}"), 403)).contains("org.id");
    assertThat(
            tenant(1)
                .put("/api/invoices/1", body("{'number':'z'}"))
                .expect(200)
                .json()
                .get("tenant")
                .asInt())
        .isEqualTo(1);
    api.admin().patch("/api/invoices/1", body("{'tenant':2}")).expect(200);
    assertThat(column(tenant(1).get("/api/invoices"), "number")).containsExactly("n", "o", "p");
  }

  @Test
  void aCollisionTellsNothingOfRowsThatTheCallerMayNotWrite() {
    TestClient client = tenant(1);
    assertThat(
            Stream.of(
                    client.post("/api/lines", body("{'invoiceId':2,'place':1}")),
                    client.post("/api/lines", body("{'invoiceId':2,'place':9}")),
                    client.post("/api/lines", body("{'invoiceId':9,'place':1}")),
                    client.patch("/api/lines/1", body("{'invoiceId':2,'place':1}")))
                .map(Answers::faults))
        .containsOnly(List.of("body.invoiceId not_found"));
    client.post("/api/lines", body("{'invoiceId':1,'place':2}")).expect(409);
  }

  @Test
  void anotherFieldMayBeRepeatedOnlyByThoseWhoCanReadIt() {
    TestClient owner = Jwts.as(api, "1");
    TestClient clerk = Jwts.as(api, "2", "clerk");
    owner
        .patch(
            "/api/cards/1",
            body(
                "{'title':'x','price':1.5,'due':'2020-01-01T01:00:00+01:00','extra':{'n':1},'note':'n'}"))
        .expect(200);
    owner
        .header("Content-Type", "application/merge-patch+json")
        .patch("/api/cards/1", body("{'extra':{'m':null}}"))
        .expect(200);
    assertThat(detail(owner.patch("/api/cards/1", body("{'price':2}")), 403)).contains("price");
    assertThat(detail(owner.patch("/api/cards/1", body("{'pin':'p'}")), 403))
        .isEqualTo(detail(owner.patch("/api/cards/1", body("{'pin':'q'}")), 403));
    assertThat(detail(clerk.patch("/api/cards/1", body("{'note':'n'}")), 403))
        .isEqualTo(detail(clerk.patch("/api/cards/1", body("{'note':'o'}")), 403));
  }

  @Test
  void aPutKeepsWhatItsCallerMayNotChange() {
    JsonNode row = Jwts.as(api, "2", "clerk").put("/api/cards/1", "{}").expect(200).json();
    assertThat(
            List.of(
                row.get("price").asText(), row.get("title").asText(), row.get("state").asText()))
        .containsExactly("null", "t", "a");
  }

  @Test
  void twoEntriesNeverCombine() {
    TestClient both = Jwts.as(api, "1", "clerk");
    both.patch("/api/cards/1", body("{'title':'x','price':3}")).expect(403);
    both.patch("/api/cards/1", body("{'state':'c'}")).expect(403);
    both.put("/api/cards/1", body("{'state':'a'}")).expect(403);
    both.patch("/api/cards/1", body("{'state':'b'}")).expect(200);
    both.patch("/api/cards/1", body("{'state':'c'}")).expect(200);
  }

  @Test
  void aRowDoesNotPassFromOneEntryToAnother() {
    Jwts.as(api, "1").patch("/api/steps/1", body("{'state':'b'}")).expect(403);
    Jwts.as(api, "1").patch("/api/steps/1", body("{'state':'a'}")).expect(200);
  }

  @Test
  void anEntryThatNamesTheOwnerColumnHandsARowOver() {
    assertThat(
            Jwts.as(api, "1")
                .patch("/api/cards/1", body("{'holder':2}"))
                .expect(200)
                .json()
                .get("holder")
                .asInt())
        .isEqualTo(2);
    Jwts.as(api, "1").patch("/api/cards/1", body("{'holder':1}")).expect(403);
  }

  @Test
  void aFileInAnOwnersFieldIsForTheOwnerAndMayBeSentBack() {
    String file =
        Forms.post(api.admin(), "/files", "a.txt", "text/plain", "scan")
            .json()
            .at("/data/0/id")
            .asText();
    Jwts.as(api, "1").patch("/api/cards/1", Map.of("scan", file)).expect(400);
    api.admin().patch("/api/cards/1", Map.of("scan", UUID.randomUUID())).expect(400);
    api.admin().patch("/api/cards/1", Map.of("scan", file)).expect(200);

    Jwts.as(api, "1").patch("/api/cards/1", Map.of("scan", file, "title", "x")).expect(200);
    assertThat(Jwts.as(api, "1").get("/api/cards/1/scan").expect(200).text()).isEqualTo("scan");
    Jwts.as(api, "2").get("/api/cards/1/scan").expect(404);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      {'lines':{'$some':{'place':2,'id':1}}}         | 1
      {'lines':{'$some':{'place':2,'id':2}}}         | ``
      {'lines':{'$none':{'place':2}}}                | 2 3
      {'lines':{'$every':{'place':2}}}               | 1 3
      {'lines':{'$every':{'place':2},'$exists':true}}| 1
      {'lines.invoice':{'$none':{'tenant':1}}}       | 2 3
      """)
  void callersQuantifyInFilters(String filter, String expected) {
    api.sql().execute("insert into invoices (tenant) values (3)");
    assertThat(
            String.join(" ", column(api.admin().get("/api/invoices?filter=" + body(filter)), "id")))
        .isEqualTo(expected);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      {'tenant':{'$caller':'id'}}  | unknown_operator
      {'tenant':{'$some':{}}}      | unknown_operator
      {'lines':{'$some':1}}        | invalid_type
      {'lines':{'$some':{'x':1}}}  | unknown_field
      {'lines.invoice':{'$some':{'lines.invoice':{'$some':{'lines.invoice.id':1}}}}} | too_deep
      """)
  void aFilterThatMisusesThemIsRefused(String filter, String code) {
    assertThat(faults(api.admin().get("/api/invoices?filter=" + body(filter))))
        .singleElement()
        .asString()
        .endsWith(code);
  }
}
