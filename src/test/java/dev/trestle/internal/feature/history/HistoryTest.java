package dev.trestle.internal.feature.history;

import static dev.trestle.support.Answers.allPages;
import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.concurrently;
import static dev.trestle.support.Answers.detail;
import static dev.trestle.support.Answers.json;
import static dev.trestle.support.Answers.names;
import static dev.trestle.support.Answers.total;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.http.Access;
import dev.trestle.support.Forms;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jooq.impl.DSL;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class HistoryTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.documented(
          """
      create table invoices (id int generated always as identity primary key, owner_id text, number text unique, note text, private text, cost int,
        pin text, credit int not null default 0, total int not null default 0, scan uuid, created_at timestamptz not null default now(), updated_at timestamptz not null default now());
      create table lines (id serial primary key, invoice_id int not null references invoices on delete cascade, amount int not null, next_id int references lines);
      create table taxes (line_id int references lines on delete cascade, code text, primary key (line_id, code));
      create table mails (id serial primary key, invoice_id int references invoices on delete set null);
      create table codes (region text, code numeric, label text, primary key (region, code));
      create function add_up() returns trigger language plpgsql as $$ begin
        update invoices set total = total + new.amount where id = new.invoice_id; return null; end $$;
      create trigger add_up after insert on lines for each row execute function add_up();
      """,
          """
      files: {access: user}
      resources:
        invoices:
          owner: owner_id
          access: {read: [owner, auditor], create: user, update: owner, delete: owner}
          history: {access: user}
          hidden: [cost]
          writeOnly: [pin]
          ownerOnly: [private]
          readOnly: [credit, total]
          fields: {scan: {file: {onDelete: remove}}}
        codes: {history: true, access: user}
      """,
          app ->
              app.post("/spend")
                  .access(Access.USER)
                  .handle(
                      call ->
                          call.sql()
                              .execute("update invoices set credit = credit - 1, note = 'spent'")));

  private static TestClient ann() {
    return Jwts.as(api, "ann");
  }

  private static JsonNode history(TestClient who, String path) {
    return who.get("/history/" + path).expect(200).json().get("data");
  }

  private static TestResponse undoLast(TestClient who, String row) {
    return undo(who, row, history(api.admin(), row).at("/0/id").asText());
  }

  private static TestResponse undo(TestClient who, String row, String entry) {
    return who.post("/history/" + row + "/" + entry + "/undo", null);
  }

  private static void patch(String json) {
    ann().patch("/api/invoices/1", body(json)).expect(200);
  }

  private static String everything() {
    return Stream.of("invoices", "lines", "taxes", "mails")
        .map(table -> api.sql().fetch("select t::text from " + table + " t order by 1").formatCSV())
        .collect(Collectors.joining());
  }

  @BeforeEach
  void create() {
    ann().post("/api/invoices", body("{'number':'A','note':'first','private':'p'}")).expect(201);
  }

  @Test
  void itRecordsEveryWriterNewestFirst() {
    patch("{'note':'second'}");
    api.sql().execute("update invoices set note = 'sql'; update invoices set note = 'sql'");
    ann().post("/spend", null).expect(200);
    ann().delete("/api/invoices/1").expect(204);
    JsonNode entries = history(ann(), "invoices/1");
    assertThat(column(entries, "action"))
        .containsExactly("delete", "update", "update", "update", "create");
    assertThat(column(entries, "by")).containsExactly("ann", "ann", "null", "ann", "ann");
    assertThat(names(entries.get(2))).containsExactly("id", "at", "by", "action", "key", "changes");
    assertThat(entries.at("/2/id").isTextual()).isTrue();
    assertThat(entries.at("/2/key")).isEqualTo(json("{'id':1}"));
    assertThat(entries.at("/2/changes")).isEqualTo(json("{'note':{'from':'second','to':'sql'}}"));
    assertThat(entries.at("/0/changes/credit")).isEqualTo(json("{'from':-1,'to':null}"));
    assertThat(allPages(ann(), "/history/invoices?limit=2")).isEqualTo(entries);
    assertThat(
            total(ann().get("/history/invoices?action=update&by=ann&at.gte=2000-01-01T00:00:00Z")))
        .isEqualTo(2);
  }

  @Test
  void concurrentWritersKeepTheirOwnNames() {
    api.sql().execute("insert into codes select 'r', n from generate_series(0, 11) n");
    concurrently(
        12,
        i ->
            Jwts.as(api, "u" + i % 3)
                .patch("/api/codes/r," + i, body("{'label':'u" + i % 3 + "'}"))
                .expect(200));
    assertThat(history(api.admin(), "codes?action=update"))
        .hasSize(12)
        .allSatisfy(entry -> assertThat(entry.get("by")).isEqualTo(entry.at("/changes/label/to")));
  }

  @Test
  void aCallerSeesOnlyWhatTheyCouldHaveRead() {
    patch("{'pin':'1234'}");
    api.sql()
        .execute(
            "update invoices set cost = 99; update invoices set owner_id = 'bob'; update invoices set note = 'for bob'");
    assertThat(history(ann(), "invoices/1")).hasSize(2);
    assertThat(history(Jwts.as(api, "bob"), "invoices").toString())
        .contains("for bob")
        .doesNotContain("ann");
    assertThat(total(Jwts.as(api, "eve").get("/history/invoices"))).isZero();
    assertThat(history(ann(), "invoices/1").toString()).contains("private");
    assertThat(history(Jwts.as(api, "eve", "auditor"), "invoices/1").toString())
        .contains("first")
        .doesNotContain("private");
    assertThat(history(api.admin(), "invoices/1"))
        .hasSize(5)
        .asString()
        .doesNotContain("cost", "pin");
    assertThat(api.sql().fetch("select old_row, new_row from trestle.row_history").formatCSV())
        .doesNotContain("\"1234\"");
    ann().get("/history/codes").expect(403);
    api.client().get("/history/invoices").expect(401);
    api.admin().get("/history/lines").expect(404);
    undoLast(ann(), "invoices/1").expect(404);
  }

  @Test
  void anUpdateIsUndoneUnlessItsFieldsHaveChangedSince() {
    patch("{'note':'second'}");
    String second = history(ann(), "invoices/1").at("/0/id").asText();
    patch("{'note':'third'}");
    assertThat(detail(undo(ann(), "invoices/1", second), 409)).contains("note has changed since");
    undoLast(ann(), "invoices/1").expect(200);
    patch("{'number':'B'}");
    JsonNode row = undo(ann(), "invoices/1", second).expect(200).json();
    assertThat(row.get("note").asText() + row.get("number").asText()).isEqualTo("firstB");
    undo(ann(), "invoices/2", second).expect(404);
    undo(Jwts.as(api, "eve", "auditor"), "invoices/1", second).expect(403);
  }

  @Test
  void onlyAnAdminUndoesWhatTheApplicationHasWrittenToAReadOnlyField() {
    ann().post("/spend", null).expect(200);
    assertThat(detail(undoLast(ann(), "invoices/1"), 403)).contains("credit");
    assertThat(undoLast(api.admin(), "invoices/1").expect(200).json().get("credit").asInt())
        .isZero();
  }

  @Test
  void aDeleteComesBackExactlyWithAllThatCascaded() {
    api.sql()
        .execute(
            "insert into lines (invoice_id, amount) values (1, 5), (1, 7), (1, 9); update lines set next_id = 2 where id = 1; delete from lines where id = 3;"
                + " insert into taxes values (1, 'a'), (2, 'b'); insert into mails (invoice_id) values (1), (null); update invoices set cost = 3, credit = 4");
    String before = everything();
    ann().delete("/api/invoices/1").expect(204);
    assertThat(undoLast(ann(), "invoices/1").expect(200).json().get("total").asInt()).isEqualTo(21);
    assertThat(everything()).isEqualTo(before);
  }

  @Test
  void whatCannotComeBackIsAConflict() {
    patch("{'pin':'1234'}");
    assertThat(detail(undoLast(ann(), "invoices/1"), 409)).contains("pin", "write-only");
    patch("{'pin':null}");
    ann().delete("/api/invoices/1").expect(204);
    ann().post("/api/invoices", body("{'number':'A'}")).expect(201);
    assertThat(detail(undoLast(ann(), "invoices/1"), 409)).contains("number is already taken");

    String file =
        Forms.post(ann(), "/files", "a.txt", "text/plain", "words")
            .expect(201)
            .json()
            .at("/data/0/id")
            .asText();
    ann().patch("/api/invoices/2", Map.of("scan", file)).expect(200);
    ann().delete("/api/invoices/2").expect(204);
    assertThat(detail(undoLast(ann(), "invoices/2"), 409)).contains("file in scan");
  }

  @Test
  void aCreateIsUndoneInABatch() {
    assertThat(
            ann()
                .post(
                    "/batch",
                    body(
                        "{'operations':[{'id':'h','method':'GET','path':'/history/invoices/1'},{'method':'POST','path':'/history/invoices/1/{$ref:h.data.0.id}/undo'}]}"))
                .expect(200)
                .json()
                .at("/results/1/status")
                .asInt())
        .isEqualTo(204);
    ann().get("/api/invoices/1").expect(404);
  }

  @Test
  void itFollowsACompositeKeyThatChangesAndRecordsATruncate() {
    api.sql().execute("insert into codes values ('a,b', 1.50, 'x'); update codes set region = 'c'");
    assertThat(history(api.admin(), "codes/c,1.5")).hasSize(2);
    assertThat(undoLast(api.admin(), "codes/c,1.5").expect(200).json().get("region").asText())
        .isEqualTo("a,b");
    api.sql().execute("truncate codes");
    assertThat(undoLast(api.admin(), "codes/a%2Cb,1.50").expect(200).json().get("label").asText())
        .isEqualTo("x");
  }

  @Test
  void anAdminErasesARowsHistoryWithTheCopiesOfItsChildren() {
    api.sql().execute("insert into lines (invoice_id, amount) values (1, 5); delete from invoices");
    ann().delete("/history/invoices/1").expect(403);
    api.admin().delete("/history/invoices/1").expect(204);
    assertThat(api.sql().fetchCount(DSL.table("trestle.row_history"))).isZero();
  }
}
