package dev.trestle.internal.feature.functions;

import static dev.trestle.support.Answers.allPages;
import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.detail;
import static dev.trestle.support.Answers.faults;
import static dev.trestle.support.Answers.ids;
import static dev.trestle.support.Answers.json;
import static dev.trestle.support.Answers.total;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.internal.base.text.Percent;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class FunctionsTest {
  private static final String SCHEMA =
      """
      create type mood as enum ('sad', 'glad');
      create domain positive as int check (value > 0);
      create type pair as (first_one int, second_one text);
      create table people (id serial primary key, owner_id int, first_name text, last_name text, pin text);
      create table pets (id serial primary key, person_id int references people, name text);
      insert into people (owner_id, first_name, last_name, pin) values (1, 'b', 'z', 'p'), (2, 'a', 'y', 'p'), (1, 'c', 'x', 'p');
      create table calls (id serial primary key, n int);
      create function full_name(people) returns text language sql stable return $1.first_name || ' ' || $1.last_name;
      create function plus(a int, b_value int default 10, c int default 100) returns int language sql immutable return a + b_value + c;
      create function area(radius numeric) returns numeric language sql immutable return 3 * radius * radius;
      create function area(width int, height int) returns int language sql immutable return width * height;
      create function glue(sep char(2), variadic parts text[]) returns text language sql immutable return array_to_string(parts, sep || '');
      create function split(out head text, whole text, out size int) language sql immutable as 'select left(whole, 1), length(whole)';
      create function twice(int, positive default 2) returns bigint language sql immutable return $1 * $2;
      create function moods(m mood, more mood[], doc jsonb) returns jsonb language sql return jsonb_build_array(m, more, doc);
      create function squares(n int) returns table (n_in int, square int) language sql stable as 'select g, g * g from generate_series(n, 1, -1) g';
      create function numbers("limit" int) returns setof int language sql stable as 'select generate_series(1, "limit")';
      create function a_pair() returns pair language sql stable return (1, 'x')::pair;
      create function everybody() returns setof people language sql stable as 'select * from people order by id desc';
      create function person(id int) returns people language sql stable as 'select * from people where people.id = person.id';
      create function adopt(owner int) returns people language plpgsql as $$ declare p people; begin
        insert into people (owner_id) values (owner) returning * into p; insert into pets (person_id, name) values (p.id, 'rex'); return p; end $$;
      create function tick(n int) returns setof int language sql as 'insert into calls (n) values (tick.n) returning id';
      create function nothing() returns void language sql as 'insert into calls (n) values (0)';
      create function who() returns text language sql stable return current_setting('request.jwt.claims')::jsonb ->> 'sub';
      create function refuse(code text) returns void language plpgsql as $$ begin raise using errcode = code, message = 'Pay first'; end $$;
      create procedure move(amount int, out done int, inout note text default 'n') language plpgsql as $$ begin
        insert into calls (n) values (amount); done := amount; note := note || '!'; end $$;
      create function tally(a int, b int default 1, variadic xs int[] default '{}') returns int language sql return a + b + cardinality(xs);
      create function broken() returns int language plpgsql as 'begin return no_such_function(); end';
      create function unlisted() returns int language sql return 1;
      create function paywall() returns trigger language plpgsql as $$ begin raise sqlstate 'PT402' using message = 'No more pets'; end $$;
      create trigger paywall before update on pets for each row execute function paywall();
      """;

  @RegisterExtension
  static final TrestleExtension api =
      Projects.documented(
          SCHEMA,
          """
      resources:
        people: {owner: owner_id, access: owner, hidden: [pin], computed: [full_name]}
        pets: {access: public}
        calls: {access: public, cache: 1m}
      functions:
        tick: {access: public, invalidates: [calls]}
        who: {access: user}
      """
              + Stream.of(
                      "tally broken plus area glue split twice moods squares numbers a_pair everybody person adopt nothing refuse move"
                          .split(" "))
                  .map(name -> "  " + name + ": {access: public}\n")
                  .collect(Collectors.joining()));

  private static TestClient owner() {
    return Jwts.as(api, "1");
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      plus  | {'a':1}                               | {'data':111}
      plus  | {'a':1,'c':0}                         | {'data':11}
      tally | {'a':1}                               | {'data':2}
      tally | {'a':1,'b':0,'xs':[5,5]}              | {'data':3}
      area  | {'radius':1.5}                        | {'data':6.75}
      area  | {'width':2,'height':3}                | {'data':6}
      glue  | {'sep':'--','parts':['a','b']}        | {'data':'a--b'}
      split | {'whole':'abc'}                       | {'head':'a','size':3}
      twice | {'arg1':4}                            | {'data':8}
      twice | {'arg1':4,'arg2':3}                   | {'data':12}
      moods | {'m':'sad','more':['glad'],'doc':{'a':1}} | {'data':['sad',['glad'],{'a':1}]}
      a_pair| {}                                    | {'firstOne':1,'secondOne':'x'}
      who   | {}                                    | {'data':'1'}
      person| {'id':1}                              | {'id':1,'ownerId':1,'firstName':'b','lastName':'z'}
      """)
  void getAndPostGiveTheSameAnswer(String name, String arguments, String expected) {
    String query =
        json(arguments)
            .propertyStream()
            .map(
                one ->
                    one.getKey()
                        + "="
                        + Percent.encode(
                            one.getValue().isValueNode()
                                ? one.getValue().asText()
                                : one.getValue().toString()))
            .collect(Collectors.joining("&"));
    assertThat(owner().get("/rpc/" + name + "?" + query).expect(200).json())
        .isEqualTo(json(expected));
    assertThat(owner().post("/rpc/" + name, body(arguments)).expect(200).json())
        .isEqualTo(json(expected));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      plus                 | query.a required          | plus(a, [bValue], [c])
      tally?a=1&xs=[1]     | query.b required          | by its place
      plus?a=x             | query.a invalid_type      | a whole number
      plus?a=1&d=1         | query.d unknown_parameter | not a parameter
      area?width=1         | query.height required     | area(radius) or area(width, height)
      twice?arg1=1&arg2=0  | query.arg2 too_small      | 0
      moods?m=x&more=[]&doc=1 | query.m not_allowed    | sad, glad
      """)
  void aWrongArgumentIsToldWhatWouldWork(String path, String fault, String hint) {
    TestResponse answer = api.client().get("/rpc/" + path);
    assertThat(faults(answer)).containsExactly(fault);
    assertThat(answer.text()).contains(hint);
  }

  @Test
  void aSetIsAListInItsOwnOrder() {
    assertThat(column(allPages(api.client(), "/rpc/squares?n=4&limit=3"), "square"))
        .containsExactly("16", "9", "4", "1");
    assertThat(
            api.client()
                .get("/rpc/squares?n=4&square.gt=1&sort=nIn&fields=square&limit=1")
                .json()
                .get("data"))
        .isEqualTo(json("[{'square':4}]"));
    assertThat(total(api.client().get("/rpc/squares?n=4&page=9"))).isEqualTo(4);
    assertThat(api.client().get("/rpc/squares?n=2&format=csv").text())
        .isEqualTo("nIn,square\r\n2,4\r\n1,1\r\n");
    assertThat(column(api.client().get("/rpc/numbers?limit=2"), "value")).containsExactly("1", "2");
  }

  @Test
  void rowsOfAServedTableKeepItsRules() {
    assertThat(owner().get("/rpc/everybody?fields=fullName,pets.name").json().get("data"))
        .isEqualTo(json("[{'fullName':'c x','pets':[]},{'fullName':'b z','pets':[]}]"));
    assertThat(total(owner().get("/rpc/everybody?limit=1"))).isEqualTo(2);
    owner().get("/rpc/everybody?pin=p").expect(400);
    owner().get("/rpc/person?id=2").expect(404);
    api.admin().get("/rpc/person?id=9").expect(404);
    api.client().get("/rpc/everybody").expect(401);
  }

  @Test
  void includesSeeWhatAFunctionWroteAndAHiddenResultKeepsItsWrite() {
    assertThat(
            owner().post("/rpc/adopt?fields=id,pets.name", body("{'owner':1}")).expect(200).json())
        .isEqualTo(json("{'id':4,'pets':[{'name':'rex'}]}"));
    owner().post("/rpc/adopt", body("{'owner':2}")).expect(204);
    api.client().post("/rpc/adopt", body("{'owner':2}")).expect(204);
    assertThat(total(api.client().get("/api/pets"))).isEqualTo(3);
  }

  @Test
  void aFunctionRunsOnceWhateverIsAskedOfItsRows() {
    assertThat(total(api.client().get("/api/calls"))).isZero();
    for (String query : List.of("", "page=5", "count=none&value.in=", "count=estimated")) {
      api.client().post("/rpc/tick?" + query, body("{'n':1}")).expect(200);
    }
    TestClient once = api.client().header("Idempotency-Key", "k");
    assertThat(once.post("/rpc/tick", body("{'n':1}")).text())
        .isEqualTo(once.post("/rpc/tick", body("{'n':1}")).text());
    assertThat(total(api.client().get("/api/calls"))).isEqualTo(5);
  }

  @Test
  void onlyPostWrites() {
    assertThat(api.client().get("/rpc/tick?n=1").expect(405).header("Allow")).contains("POST");
    api.client().get("/rpc/nothing").expect(405);
    api.client().get("/rpc/move?amount=1").expect(405);
    api.client().post("/rpc/nothing", null).expect(204);
    assertThat(api.client().post("/rpc/move", body("{'amount':3}")).expect(200).json())
        .isEqualTo(json("{'done':3,'note':'n!'}"));
    assertThat(api.sql().fetchValue("select string_agg(n::text, ' ' order by id) from calls"))
        .isEqualTo("0 3");
  }

  @Test
  void aBatchHoldsCallsAndCanWriteAfterARead() {
    String operations =
        "{'operations':[{'id':'a','method':'GET','path':'/rpc/plus?a=1'},{'method':'POST','path':'/rpc/tick','body':{'n':{'$ref':'a.data'}}}%s]}";
    api.client()
        .post("/batch", body(operations.formatted(",{'method':'GET','path':'/rpc/tick?n=1'}")))
        .expect(405);
    api.client().post("/batch", body(operations.formatted(""))).expect(200);
    assertThat(column(api.client().get("/api/calls"), "n")).containsExactly("111");
  }

  @Test
  void aBrokenBodyIsNotTheCallersFault() {
    api.client().get("/rpc/broken").expect(500);
  }

  @Test
  void aRaiseChoosesItsStatus() {
    assertThat(detail(api.client().post("/rpc/refuse", body("{'code':'PT402'}")), 402))
        .isEqualTo("Pay first");
    api.client().post("/rpc/refuse", body("{'code':'PT200'}")).expect(400);
    api.client().post("/api/pets", "{}").expect(201);
    assertThat(detail(api.client().patch("/api/pets/1", body("{'name':'x'}")), 402))
        .isEqualTo("No more pets");
  }

  @Test
  void onlyListedFunctionsAreServedAndOnlyToTheirCallers() {
    api.admin().get("/rpc/unlisted").expect(404);
    api.client().get("/rpc/who").expect(401);
  }

  @Test
  void aComputedFieldIsThereWhenItIsNamed() {
    assertThat(owner().get("/api/people/1").json().has("fullName")).isFalse();
    assertThat(
            column(
                allPages(
                    api.admin(),
                    "/api/people?fields=fullName&sort=fullName&fullName.ne=b z&limit=1"),
                "fullName"))
        .containsExactly("a y", "c x");
    assertThat(
            owner()
                .get("/aggregate/people?max=fullName")
                .json()
                .at("/data/0/max/fullName")
                .asText())
        .isEqualTo("c x");
  }

  @Test
  void grantsChooseFunctionsUnderRowSecurityAndPoliciesHoldForTheirRows() {
    String sql =
        """
        create table notes (id int primary key, author text); insert into notes values (1, '1'), (2, '2');
        alter table notes enable row level security; grant select on notes to authenticated;
        create policy own on notes using (author = current_setting('request.jwt.claims')::jsonb ->> 'sub');
        create function all_notes() returns setof notes language sql security definer as 'table notes';
        create function me() returns text language sql stable return current_user;
        create function by_default() returns int language sql return 1;
        create function on_row() returns trigger language plpgsql as 'begin return new; end';
        create function take() returns setof notes language sql as 'delete from notes returning *';
        grant delete on notes to authenticated;
        grant execute on function take, all_notes, me, on_row to authenticated;
        """;
    try (TestServer server =
        Projects.documentedServer(sql, "rowSecurity: true\nfunctions: granted").start()) {
      TestClient client = Jwts.as(server, "1");
      assertThat(client.get("/rpc/me").json().get("data").asText()).isEqualTo("authenticated");
      assertThat(
              List.of(ids(client.get("/rpc/all_notes")), ids(client.post("/rpc/all_notes", "{}"))))
          .containsOnly(List.of(1));
      assertThat(client.get("/aggregate/notes").json().at("/data/0/count").asInt()).isOne();
      assertThat(ids(client.post("/rpc/take", "{}"))).containsExactly(1);
      server.client().get("/rpc/me").expect(401);
      client.get("/rpc/by_default").expect(404);
      client.get("/rpc/on_row").expect(404);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      functions: {plsu: {}}                      | 'plus'
      functions: {alike: {}}                     | do not tell alike(a int4, b int4) from alike(a text)
      functions: {vague: {}}                     | anyelement
      functions: {nested: {}}                    | whole rows of people
      functions: {plus: {access: owner}}         | has no row
      functions: {plus: {invalidates: [peple]}}  | 'people'
      functions: granted                         | needs rowSecurity
      resources: {pets: {computed: [full_name]}} | full_name(pets)
      """)
  void whatCannotBeServedStopsTheStart(String yaml, String expected) {
    String more =
        """
        create function alike(a int, b int default 1) returns int language sql return 1;
        create function alike(a text) returns int language sql return 1;
        create function vague(anyelement) returns int language sql as 'select 1';
        create function nested() returns people[] language sql return array(select p from people p);
        """;
    assertThatThrownBy(() -> Projects.documentedServer(SCHEMA + more, yaml).start())
        .hasMessageContainingAll("line 1", expected);
  }
}
