package dev.trestle.internal.rows.access;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.detail;
import static dev.trestle.support.Answers.faults;
import static dev.trestle.support.Answers.ids;
import static dev.trestle.support.Answers.json;
import static dev.trestle.support.Answers.names;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.http.Access;
import dev.trestle.internal.app.reload.LiveApi;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.write.ResourceWriter;
import dev.trestle.internal.store.catalog.ServerTraits;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class RowSecurityTest {
  private static final String SCHEMA =
      """
      grant authenticated to editor;
      create function claims() returns jsonb language sql stable return nullif(current_setting('request.jwt.claims', true), '')::jsonb;
      create view me with (security_invoker) as select current_user::text as who, claims();
      create table notes (id serial primary key, author text default claims() ->> 'sub', text text, shown boolean default true);
      create table shares (note_id int primary key, reader text);
      create table inbox (id uuid primary key default gen_random_uuid(), text text);
      create table counted (id int generated always as identity primary key, text text);
      create table people (id int primary key, name text, salary int, updated_at timestamptz default now());
      create table closed (id int primary key);
      create table ruled (like notes including all);
      create table forms (id serial primary key, kind text, seen_by text);
      insert into notes (author, text, shown) values ('1', 'a', true), ('1', 'b', false), ('2', 'c', true);
      insert into ruled select * from notes;
      insert into people values (1, 'n', 9);
      do $$ declare t text; begin foreach t in array '{notes,inbox,counted,ruled,forms}'::text[] loop
        execute format('alter table %I enable row level security', t); end loop; end $$;
      create policy own on notes using (author = claims() ->> 'sub');
      create policy shared on notes for select using (id in (select note_id from shares where reader = claims() ->> 'sub'));
      create policy editors on notes for select to editor using (true);
      create policy own on ruled using (author = claims() ->> 'sub');
      create policy anybody on inbox for insert with check (text <> 'spam');
      create policy anybody on counted for insert with check (true);
      create policy anybody on forms for insert with check (true);
      grant select on me, shares to anon, authenticated;
      grant all on notes, ruled, counted, forms, notes_id_seq, forms_id_seq to authenticated;
      grant insert on inbox to anon;
      create table settings (author text primary key default claims() ->> 'sub', theme text);
      create table ungranted (id serial primary key);
      grant all on settings, ungranted to authenticated;
      grant select (id, name), update (name) on people to authenticated;
      """;

  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          SCHEMA,
          """
      rowSecurity: {roles: [editor]}
      resources:
        notes: {cache: 1m}
        ruled: {access: {who: user, where: {shown: true}}}
        forms: {access: {create: {who: user, where: {kind: good}}}}
      check: {accept: [no-policy:people, no-policy:settings, no-policy:shares, no-policy:ungranted]}
      """,
          app ->
              app.get("/mixed")
                  .access(Access.USER)
                  .transactional()
                  .handle(
                      call -> {
                        Rows rows =
                            call.service(LiveApi.class)
                                .current()
                                .rows()
                                .as(Identity.of(call.caller()), call);
                        ApiResource notes =
                            call.service(LiveApi.class)
                                .current()
                                .rows()
                                .model()
                                .resources()
                                .get("notes");
                        ResourceWriter creates = rows.write(notes, Operation.CREATE);
                        creates.create(creates.input(json("{}"), RowInput.Mode.CREATE, Map.of()));
                        return call.sql()
                            .fetchValue(
                                "select concat(current_user, claims(), (select count(*) from notes))");
                      }));

  private static JsonNode me(TestClient client) {
    return client.get("/api/me").expect(200).json().at("/data/0");
  }

  @Test
  void aCallerGetsTheRoleThatIsDeclaredAndNoOtherThatTheirTokenNames() {
    assertThat(me(api.client())).isEqualTo(json("{'who':'anon','claims':{'role':'anon'}}"));
    assertThat(me(api.admin())).isEqualTo(json("{'who':'postgres','claims':{}}"));
    assertThat(me(Jwts.as(api, "1", "x", "editor")).get("who").asText()).isEqualTo("editor");
    JsonNode forged =
        me(Jwts.as(api, Jwts.claims("o'1").claim("role", "postgres").claim("org", 4)));
    assertThat(
            Stream.of("/who", "/claims/role", "/claims/sub", "/claims/org")
                .map(path -> forged.at(path).asText()))
        .containsExactly("authenticated", "authenticated", "o'1", "4");
  }

  @Test
  void aHandlersOwnSqlKeepsTheConnectionsRoleInTheSameTransaction() {
    assertThat(Jwts.as(api, "1").get("/mixed").expect(200).json().asText())
        .matches("postgres\\{.*\"sub\": \"1\".*}4")
        .doesNotContain("authenticated");
    assertThat(ids(Jwts.as(api, "1").get("/api/notes"))).containsExactly(1, 2, 4);
  }

  @Test
  void openModeOpensNothingAndAMissingGrantIsARefusal() {
    api.client().get("/api/closed").expect(401);
    api.client().get("/api/notes").expect(401);
    Jwts.as(api, "1").post("/api/closed", "{}").expect(403);
    api.admin().get("/api/closed").expect(200);
  }

  @Test
  void withAccessBothMustPass() {
    TestClient client = Jwts.as(api, "1");
    assertThat(ids(client.get("/api/ruled"))).containsExactly(1);
    client.patch("/api/ruled/1", body("{'shown':false}")).expect(403);
    client.patch("/api/ruled/1", body("{'author':'2'}")).expect(403);
    assertThat(client.delete("/api/ruled?all=true").json()).isEqualTo(json("{'affected':1}"));
  }

  @Test
  void aRowThatIsOnlyReadableIsRefusedAndNotMissing() {
    TestClient editor = Jwts.as(api, "9", "editor");
    editor.patch("/api/notes/1", body("{'text':'x'}")).expect(403);
    editor.delete("/api/notes/1").expect(403);
    Jwts.as(api, "2").delete("/api/notes/1").expect(404);
    assertThat(editor.delete("/api/notes?all=true").json()).isEqualTo(json("{'affected':0}"));
  }

  @Test
  void anInsertOnlyTableAnswersWithTheKeyAlone() {
    JsonNode created = api.client().post("/api/inbox", body("{'text':'a'}")).expect(201).json();
    assertThat(created)
        .isEqualTo(
            Json.object().put("id", api.sql().fetchValue("select id from inbox").toString()));
    api.client().header("Content-Type", "text/csv").post("/api/inbox", "text\nb\n").expect(201);
    api.client().post("/api/inbox", body("[{'text':'c'},{'text':'spam'}]")).expect(401);
    assertThat(column(api.admin().get("/api/inbox?sort=text"), "text")).containsExactly("a", "b");
    JsonNode counted =
        Jwts.as(api, "1").post("/api/counted", body("{'text':'a'}")).expect(201).json();
    assertThat(counted)
        .isEqualTo(json("{'id':" + api.sql().fetchValue("select id from counted") + "}"));
  }

  @Test
  void aRuleJudgesARowThatNoPolicyShows() {
    Jwts.as(api, "1").post("/api/forms", body("{'kind':'bad'}")).expect(403);
    assertThat(
            names(Jwts.as(api, "1").post("/api/forms", body("{'kind':'good'}")).expect(201).json()))
        .containsExactly("id");
    assertThat(column(api.admin().get("/api/forms"), "kind")).containsExactly("good");
  }

  @Test
  void aKeyThatAnotherCallerHasTakenIsSkipped() {
    Jwts.as(api, "2").post("/api/notes", body("[{'id':4},{'id':5},{'id':6}]")).expect(201);
    assertThat(Jwts.as(api, "1").post("/api/notes", "{}").expect(201).json().get("id").asInt())
        .isEqualTo(7);
  }

  @Test
  void aMissingGrantOnASequenceIsNamed() {
    assertThat(detail(Jwts.as(api, "1").post("/api/ungranted", "{}"), 403))
        .contains("ungranted_id_seq");
  }

  @Test
  void anUpsertFindsItsRowByADefaultFromTheClaims() {
    TestClient client = Jwts.as(api, "1");
    client.post("/api/settings?onConflict=author", body("{'theme':'a'}")).expect(201);
    client.post("/api/settings?onConflict=author", body("{'theme':'b'}")).expect(200);
    client
        .header("Content-Type", "text/csv")
        .post("/api/settings?onConflict=author", "theme\nc\n")
        .expect(201);
    assertThat(column(client.get("/api/settings"), "theme")).containsExactly("c");
  }

  @Test
  void grantsOnColumnsHideAndGuardThem() {
    TestClient client = Jwts.as(api, "1");
    assertThat(client.get("/api/people").json().get("data"))
        .isEqualTo(json("[{'id':1,'name':'n'}]"));
    assertThat(faults(client.get("/api/people?salary=9")))
        .containsExactly("query.salary unknown_field");
    assertThat(client.put("/api/people/1", body("{'id':1,'name':'m'}")).expect(200).json())
        .isEqualTo(json("{'id':1,'name':'m'}"));
    assertThat(detail(client.patch("/api/people/1", body("{'salary':9}")), 403)).contains("salary");
    assertThat(api.admin().get("/api/people/1").json().get("salary").asInt()).isEqualTo(9);
  }

  @Test
  void aWriteToATableThatOnlyAPolicyReadsDropsCachedAnswers() {
    TestClient reader = Jwts.as(api, "3");
    api.admin().post("/api/shares", body("{'noteId':1,'reader':'3'}")).expect(201);
    assertThat(ids(reader.get("/api/notes"))).containsExactly(1);
    assertThat(reader.get("/api/notes").header("X-Cache")).contains("hit");
    api.admin().delete("/api/shares/1").expect(204);
    assertThat(ids(reader.get("/api/notes"))).isEmpty();
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      create function a() returns text language sql stable return current_setting('request.jwt.claims'); create function b(n int) returns text language plpgsql immutable as 'begin return a(); end' | rowSecurity: true | alter function b(integer) stable
      select | rowSecurity: {user: postgres} | superuser
      select | rowSecurity: {users: x}       | 'user'
      select | rowSecurity: supabse          | supabase
      create table a (id int primary key); create table b (a_id int references a); alter table b enable row level security | {rowSecurity: true, resources: {a: {access: {who: user, where: {b: {$none: {}}}}}}} | policies may hide
      """)
  void whatWouldDefeatPoliciesStopsTheStart(String sql, String yaml, String expected) {
    assertThatThrownBy(() -> Projects.server(sql, yaml).start()).hasMessageContaining(expected);
  }

  @ParameterizedTest
  @CsvSource({
    "150008,false",
    "150009,true",
    "160004,false",
    "160005,true",
    "170000,false",
    "170001,true",
    "180000,true"
  })
  void serversThatMixUpPoliciesAreKnown(int version, boolean safe) {
    assertThat(
            new ServerTraits(version, null, null, List.of(), false, false, false)
                .replansForEachRole())
        .isEqualTo(safe);
  }

  @Test
  void theStartRefusesWhatPoliciesDoNotCover() {
    String sql =
        """
        create table guarded (id int); alter table guarded enable row level security;
        create table bare (id int); create table declared (id int); create table ungranted (id int);
        create view plain as table guarded;
        create view invoker with (security_invoker) as table guarded;
        create view above with (security_invoker) as table plain;
        create materialized view stored as table invoker;
        create table owned (id int); alter table owned enable row level security; alter table owned owner to member;
        grant select on guarded, bare, declared, plain, invoker, above, stored to member;
        """;
    assertThatThrownBy(
            () ->
                Projects.server(
                        sql,
                        "resources: {declared: {access: user}}",
                        app -> app.rowSecurity("visitor", "member"))
                    .start())
        .satisfies(
            refusal ->
                assertThat(
                        refusal
                            .getMessage()
                            .lines()
                            .map(line -> line.substring(0, line.indexOf(": "))))
                    .containsExactly(
                        "no-policy:bare",
                        "bypassed-policy:above",
                        "bypassed-policy:plain",
                        "bypassed-policy:stored",
                        "bypassed-policy:owned"));
  }
}
