package dev.trestle.internal.rows.model;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.faults;
import static dev.trestle.support.Answers.json;
import static dev.trestle.support.Answers.names;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** A column's marks reach whatever is made from it, and secrets are known by their names. */
class MarksTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.documented(
          """
          create schema private;
          create table private.vault (id int primary key, password_hash text, note text);
          create table staff (id int primary key, boss int, login text, name text, pin text, wage int, diary text, grade int default 1,
            api_key text, yearly int generated always as (12 * wage) stored, pin_length int generated always as (length(pin)) stored,
            diary_size int generated always as (length(diary)) stored, initial text generated always as (left(name, 1)) stored);
          create table temps () inherits (staff);
          create table parts (id int, pin text) partition by list (id);
          create table parts_1 partition of parts default;
          create function all_staff() returns setof staff language sql stable as 'table staff';
          create table apps (id int primary key, api_key text, reset_token text, client_secret jsonb, otp uuid, recovery_codes text[],
            is_secret boolean, password_changed_at timestamptz, token_count int, token_id uuid, sort_key text, push_token text, license_key text);
          insert into private.vault values (1, 'SECRET', 'plain');
          insert into staff (id, boss, login, name, pin, wage, diary, api_key) values
            (1, 2, 'ann', 'Ann', 'SECRET', 10, 'hers', 'SECRET'), (2, null, 'bob', 'Bob', 'SECRET', 20, 'his', 'SECRET');
          insert into parts values (1, 'SECRET');

          create view renamed as select id, name as ok, pin as x from staff;
          create view of_view as select id, ok, x as "x (}" from renamed;
          create view computed as select id, upper(name) as ok, lower(pin) || name as x from staff where pin <> '' order by pin;
          create view beside as select id, name as ok, pin, upper(pin) as x from staff;
          create view by_name as select id, name as ok, api_key as x from staff;
          create view generated as select id, initial as ok, pin_length as x from staff;
          create view whole_row as select id, name as ok, to_jsonb(s) as x from staff s;
          create view united as select id, name as ok, name as x from staff union all select id, name, pin from staff;
          create view grouped as select id, max(name) as ok, upper(pin) as x, string_agg(pin, ',') as y from staff group by id, upper(pin);
          create view nested as select id, ok || '' as ok, x || '' as x from (select id, name as ok, pin || '' as x from staff) s;
          create view with_cte as with recursive r (id, ok, a, x) as (
            select id, name, pin, '' from staff union select id, ok, x, a from r) select id, ok, x from r;
          create view joined as select id, a.name as ok, pin || '' as x from staff a full join staff b using (id, pin);
          create view sublinked as select id, (select name from staff b where b.id = a.id and pin <> '') as ok,
            (select pin from staff b where b.id = a.id) as x, exists (select from staff b where pin = a.name) as y from staff a;
          create view unnested as select id, name as ok, x from staff, unnest(array[pin]) x;
          create view ranked as select id, rank() over (order by name) as ok, rank() over (order by pin) as x from staff;
          create view of_function as select id, name as ok, pin as x from all_staff();
          create view of_child as select id, name as ok, pin as x from temps union all select 1, 'a', null;
          create view of_partition as select id, id as ok, pin as x from parts_1;
          create view of_unserved as select id, note as ok, password_hash as x from private.vault;
          create view private.pins as select id, pin as code from staff;
              create function name_of(int) returns text language sql stable as 'select max(name) || count(*) from staff where id = $1';
              create function private.pin_of(int) returns text language sql stable return (select pin from staff where id = $1);
              create function wrapped(int) returns text language plpgsql stable as 'begin return private.PIN_OF($1); end';
              create function code_of(int) returns text language sql stable as 'select code from private.pins where id = $1';
              create function row_of(int) returns jsonb language sql stable as 'select to_jsonb(s) from staff s where id = $1';
              create function star_of(int) returns json language sql stable as 'select json_agg(t) from (select * from staff) t';
              create function built(text) returns text language plpgsql stable as
                'declare x text; begin execute $q$select p$q$ || $1 || $q$ from st$q$ || $q$aff$q$ into x; return x; end';
              create view called as select id, name_of(id) as ok, private.pin_of(id) as x, wrapped(id) as y, code_of(id) as z from staff;
              create view called_rows as select id, name_of(id) as ok, row_of(id) as x, star_of(id) as y, built('in') as z from staff;
              create view called_from as select id, name as ok, x from staff, wrapped(id) x where private.pin_of(id) <> '';
              create extension tablefunc;
          create view crossed as select id, 1 as ok, (select a from crosstab('select id, 1, pin from staff') t(i int, a text) limit 1) as x,
            query_to_xml('select pin from staff', true, true, '')::text as y from staff;
          create function renaming() returns text language sql stable as 'select max(c) from private.pins s(i, c)';
          create function pin_in(staff) returns text language sql stable as 'select $1.pin';
          create function dotted() returns text language sql stable as 'select max(s.pin_in) from staff s';
          create function defaulted(x text default private.pin_of(1)) returns text language sql stable as 'select x';
          create function step(text, int) returns text language sql stable as 'select private.pin_of($2)';
          create aggregate pins(int) (sfunc = step, stype = text);
          create operator ### (rightarg = int, function = private.pin_of);
          create function operated(int) returns text language sql stable as 'select ### $1';
          create function harmless(int) returns text language plpgsql stable as $$ begin -- not the pin
            if not exists (select * from staff where id = $1) then raise 'No pin'; end if; return 'a'; end $$;
          create view called_oddly as select id, harmless(id) as ok, renaming() as x, dotted() as y, defaulted() as z,
            pins(id) over () as v, (select pins(1)) as w, operated(id) as u from staff;
          create materialized view stored as select id, name as ok, pin as x from staff;

          create view listed as select id, pin as x, grade from staff;
          create view editable as select id, name, pin, wage, grade, api_key as k from staff;
          create view own as select id, login, diary, upper(diary) as loud from staff;
          create view bosses as select a.id, a.login, b.diary from staff a join staff b on b.id = a.boss;
          create view misowned as select id, name, diary from staff;
          """,
          """
          resources:
            staff: {access: public, owner: login, hidden: [pin], adminOnly: [wage], ownerOnly: [diary], readOnly: [grade]}
            temps: {access: public}
            parts: {hidden: [pin]}
            apps: {access: public, visible: [push_token], adminOnly: [license_key]}
            listed: {key: [id], access: &rw {read: public, update: public}, visible: [x, grade]}
            editable: {key: [id], access: *rw}
            own: {key: [id], owner: login, access: public}
            bosses: {key: [id], owner: login, access: public}
            misowned: {key: [id], owner: name, access: public}
          """);

  private final TestClient ann = Jwts.as(api, "ann");

  @ParameterizedTest
  @ValueSource(
      strings = {
        "renamed",
        "of_view",
        "computed",
        "beside",
        "by_name",
        "generated",
        "whole_row",
        "united",
        "grouped",
        "nested",
        "with_cte",
        "joined",
        "sublinked",
        "unnested",
        "ranked",
        "of_function",
        "called",
        "called_rows",
        "called_from",
        "crossed",
        "called_oddly",
        "of_child",
        "of_partition",
        "of_unserved",
        "stored"
      })
  void aViewShowsWhatIsMadeFromOpenColumnsAndNothingElse(String view) {
    TestClient admin = api.admin();
    assertThat(names(admin.get("/api/" + view).expect(200).json().at("/data/0")))
        .containsExactly("id", "ok");
    admin.get("/api/" + view + "?x.startswith=S").expect(400);
    admin.get("/api/" + view + "?sort=x").expect(400);
    admin.get("/aggregate/" + view + "?by=x").expect(400);
    assertThat(admin.get("/api/" + view + "?format=csv").expect(200).text())
        .doesNotContainIgnoringCase("secret");
  }

  @Test
  void whatAFunctionMayHaveReadIsReported() {
    assertThat(api.admin().get("/admin/check").expect(200).text())
        .contains("marked-by-function", "crossed.x")
        .doesNotContain("crossed.ok");
  }

  @Test
  void aGeneratedColumnIsAsOpenAsItsSources() {
    assertThat(names(ann.get("/api/staff/2").json()))
        .containsExactly("id", "boss", "login", "name", "grade", "initial");
    assertThat(names(ann.get("/api/staff/1").json()))
        .contains("diarySize")
        .doesNotContain("yearly");
    assertThat(names(api.admin().get("/api/staff/1").json()))
        .contains("yearly")
        .doesNotContain("pinLength");
  }

  @Test
  void aViewWritesOnlyWhatItsTableWould() {
    assertThat(faults(ann.patch("/api/editable/1", body("{'pin':'1','wage':99}"))))
        .containsExactly("body.pin unknown_field", "body.wage unknown_field");
    assertThat(faults(ann.patch("/api/editable/1", body("{'grade':9}"))))
        .containsExactly("body.grade not_allowed");
    assertThat(
            ann.patch("/api/editable/1", body("{'name':'A','grade':9,'k':'new'}"))
                .expect(200)
                .json())
        .isEqualTo(json("{'id':1,'name':'A','grade':1}"));
    assertThat(api.sql().fetchValue("select api_key from staff where id = 1")).isEqualTo("new");
    assertThat(ann.post("/api/temps", body("{'id':3,'grade':9}")).expect(201).json().get("grade"))
        .isEqualTo(json("1"));
  }

  @Test
  void listingAColumnAsVisibleLiftsItsMarks() {
    assertThat(ann.patch("/api/listed/1", body("{'grade':9}")).expect(200).json())
        .isEqualTo(json("{'id':1,'x':'SECRET','grade':9}"));
  }

  @Test
  void whatIsForTheOwnerStaysWithTheSameOwner() {
    assertThat(ann.get("/api/own?sort=id").json().get("data"))
        .isEqualTo(
            json("[{'id':1,'login':'ann','diary':'hers','loud':'HERS'},{'id':2,'login':'bob'}]"));
    assertThat(names(ann.get("/api/bosses/1").json())).containsExactly("id", "login");
    assertThat(names(Jwts.as(api, "Bob").get("/api/misowned/2").json()))
        .containsExactly("id", "name");
    assertThat(api.admin().get("/api/bosses/1").json().get("diary").asText()).isEqualTo("his");
  }

  @Test
  void aColumnThatIsNamedAsASecretIsWrittenButNeverRead() {
    TestResponse made =
        ann.post(
            "/api/apps",
            body(
                "{'id':1,'apiKey':'k','resetToken':'t','clientSecret':{'a':1},'recoveryCodes':['c']}"));
    List<String> open =
        List.of(
            "id", "isSecret", "passwordChangedAt", "tokenCount", "tokenId", "sortKey", "pushToken");
    assertThat(names(made.expect(201).json())).isEqualTo(open);
    assertThat(names(api.admin().get("/api/apps/1").json()))
        .containsExactlyElementsOf(Stream.concat(open.stream(), Stream.of("licenseKey")).toList());
    assertThat(
            api.sql().fetchValue("select api_key || reset_token || client_secret::text from apps"))
        .isEqualTo("kt{\"a\": 1}");
    ann.get("/api/apps?apiKey=k").expect(400);
  }

  @Test
  void aTableHidesWhatATableThatInheritsFromItHides() {
    String sql =
        """
  create table staff (id int primary key, pay int);
  create table bosses () inherits (staff); create table interns () inherits (staff);
  create view everybody as table staff;
  insert into bosses values (1, 9); insert into interns values (2, 1);
  """;
    try (TestServer server = Projects.server(sql, "resources: {bosses: {hidden: [pay]}}").start()) {
      assertThat(server.admin().get("/api/staff").expect(200).text()).doesNotContain("pay");
      assertThat(server.admin().get("/api/everybody").expect(200).text()).doesNotContain("pay");
      assertThat(server.admin().get("/api/interns").text()).contains("pay");
    }
  }
}
