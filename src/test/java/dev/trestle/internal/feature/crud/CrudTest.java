package dev.trestle.internal.feature.crud;

import static dev.trestle.support.Answers.*;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class CrudTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
              """
      create type mood as enum ('calm', 'busy');
      create table people (id int generated always as identity primary key, email text not null unique, password_hash text, note text, salt_level int);
      create table tasks (
        id bigint generated always as identity primary key,
        person_id int references people,
        title varchar(8) not null check (char_length(title) >= 3),
        mood mood not null default 'calm',
        priority smallint default 3 check (priority between 1 and 5),
        code text check (code ~ '^[A-Z]+$'),
        kind varchar(5) check (kind in ('a', 'b')),
        price numeric(5, 2) check (price > 0 and price <= 100),
        low int, high int, constraint ordered check (low <= high),
        doubled int generated always as (priority * 2) stored,
        created_at timestamptz not null default now(), updated_at timestamptz not null default now());
      create unique index on tasks (lower(code));
      create table pairs (a int, b text, n int default 7, updated_at bigint default extract(epoch from now()) * 1000, primary key (a, b));
      create table slugs (id serial primary key, title text, slug text not null check (slug <> ''), parent_id int references slugs deferrable initially deferred);
      create function fill() returns trigger language plpgsql as $$ begin
        if new.title = 'no' then raise exception 'Not that title'; end if;
        new.slug := lower(new.title); return new; end $$;
      create trigger fill before insert on slugs for each row execute function fill();
      insert into people (email, password_hash, note) values ('a@x', 'hash', 'internal');
      insert into tasks (title, person_id, created_at, updated_at) values ('first', 1, '2020-01-01', '2020-01-01');
      """,
              """
      resources:
        people: {hidden: [note], fields: {email: {format: email, lowercase: true, trim: true, message: Give a real address}}}
      """)
          .setting("MAX_BODY_SIZE", "4KB");

  private static TestResponse post(String path, String json) {
    return api.client().post("/api/" + path, body(json));
  }

  @Test
  void createsReadsChangesAndDeletes() {
    TestResponse created =
        post("tasks", "{'title':'new','priority':'4','id':99,'createdAt':'ignored'}").expect(201);
    String path = created.header("Location").orElseThrow();
    assertThat(path).isEqualTo("/api/tasks/2");
    assertThat(api.client().get(path).json()).isEqualTo(created.json());
    assertThat(api.client().get(path + "?fields=doubled,mood").json())
        .isEqualTo(json("{'doubled':8,'mood':'calm'}"));
    assertThat(
            api.client().patch(path + "?fields=title,priority", body("{'priority':null}")).json())
        .isEqualTo(json("{'title':'new','priority':null}"));
    assertThat(api.client().put(path + "?fields=title,priority", body("{'title':'put'}")).json())
        .isEqualTo(json("{'title':'put','priority':3}"));
    api.client().delete(path).expect(204);
    Stream.of("GET", "DELETE").forEach(method -> api.client().send(method, path, null).expect(404));
    Stream.of("PUT", "PATCH")
        .forEach(method -> api.client().send(method, path, body("{'title':'put'}")).expect(404));
  }

  @Test
  void putCreatesWhereClientsChooseTheKey() {
    assertThat(api.client().put("/api/pairs/1,x", "{}").expect(201).json().get("n").asInt())
        .isEqualTo(7);
    JsonNode changed = api.client().put("/api/pairs/1,x", body("{'a':1,'n':2}")).expect(200).json();
    assertThat(changed.get("updatedAt").asLong()).isGreaterThan(1_000_000_000_000L);
    assertThat(faults(api.client().put("/api/pairs/1,x", body("{'a':2}"))))
        .containsExactly("body.a conflicting");
    assertThat(faults(api.client().get("/api/pairs/1")))
        .containsExactly("params.key invalid_format");
    assertThat(faults(api.client().get("/api/pairs/z,x"))).containsExactly("params.a invalid_type");
  }

  @Test
  void anUpdateMovesItsStampUnlessItIsEmpty() {
    JsonNode before = api.client().get("/api/tasks/1").json();
    assertThat(api.client().patch("/api/tasks/1", "{}").expect(200).json()).isEqualTo(before);
    JsonNode after = api.client().put("/api/tasks/1", before).expect(200).json();
    assertThat(after.get("updatedAt")).isNotEqualTo(before.get("updatedAt"));
    assertThat(after.get("createdAt").asText()).isEqualTo("2020-01-01T00:00:00Z");
  }

  @Test
  void reportsAllFaultsAtOnce() {
    TestResponse refusal =
        post(
            "tasks",
            "{'title':'a','mood':'x','priority':6,'code':'x','kind':'c','price':0,'low':1.5,'high':3000000000,'titel':1}");
    assertThat(faults(refusal))
        .containsExactly(
            "body.title too_short",
            "body.mood not_allowed",
            "body.priority too_large",
            "body.code invalid_format",
            "body.kind not_allowed",
            "body.price too_small",
            "body.low invalid_type",
            "body.high out_of_range",
            "body.titel unknown_field");
    assertThat(refusal.header("Content-Type")).hasValue("application/problem+json");
    assertThat(refusal.json().at("/details/0"))
        .isEqualTo(
            json(
                "{'field':'body.title','code':'too_short','message':'must have at least 3 characters','value':'a'}"));
    assertThat(refusal.json().get("requestId").asText())
        .isEqualTo(refusal.header("X-Request-Id").orElseThrow());
    assertThat(faults(post("tasks", "{'mood':null,'price':1000}")))
        .containsExactly("body.title required", "body.mood required", "body.price out_of_range");
  }

  @Test
  void acceptsWhatTheDatabaseWould() {
    assertThat(
            post("tasks?fields=price", "{'title':'eight ch  ','price':100.004}").expect(201).text())
        .isEqualTo("{\"price\":100.00}");
    assertThat(post("slugs", "{'title':'Hi'}").expect(201).json().get("slug").asText())
        .isEqualTo("hi");
  }

  @Test
  void theDatabasesRefusalsNameTheirFields() {
    assertThat(faults(post("tasks", "{'title':'abc','low':2,'high':1}")))
        .containsExactly("body.low check_failed", "body.high check_failed");
    assertThat(faults(post("tasks", "{'title':'abc','personId':9}")))
        .containsExactly("body.personId not_found");
    assertThat(faults(post("slugs", "{'title':'a','parentId':9}")))
        .containsExactly("body.parentId not_found");
    assertThat(faults(post("slugs", "{}"))).containsExactly("body.slug required");
    post("tasks", "{'title':'abc','code':'A'}").expect(201);
    assertThat(faults(post("tasks", "{'title':'abc','code':'A'}"), 409))
        .containsExactly("body.code not_unique");
    assertThat(detail(api.client().delete("/api/people/1"), 409)).contains("still refer");
    assertThat(detail(post("slugs", "{'title':'no'}"), 400)).isEqualTo("Not that title");
  }

  @Test
  void declaredRulesCleanAndCheck() {
    assertThat(post("people", "{'email':' Ann@Example.TEST '}").json().get("email").asText())
        .isEqualTo("ann@example.test");
    assertThat(detail(post("people", "{'email':'ann'}"), 400))
        .isEqualTo("body.email Give a real address");
  }

  @Test
  void passwordsAndHiddenColumnsNeverLeaveAndSurviveAPut() {
    assertThat(names(api.client().get("/api/people/1").json()))
        .containsExactly("id", "email", "saltLevel");
    api.client().put("/api/people/1", body("{'email':'b@example.test'}")).expect(200);
    assertThat(api.sql().fetchValue("select password_hash || note from people"))
        .isEqualTo("hashinternal");
    assertThat(
            post("people", "{'email':'c@example.test','passwordHash':123456}")
                .expect(400)
                .json()
                .at("/details/0")
                .has("value"))
        .isFalse();
  }

  @Test
  void readsBodiesStrictly() {
    for (String malformed :
        List.of(
            "{'title':'abc','title':'abd'}",
            "{'title':'abc'} x",
            "{",
            "[".repeat(65) + "]".repeat(65))) {
      assertThat(post("tasks", malformed).expect(400).json().get("code").asText())
          .isEqualTo("malformed_request");
    }
    post("tasks", "\uFEFF{'title':'abc'}").expect(201);
    assertThat(
            detail(
                api.client()
                    .header("Content-Type", "application/x-www-form-urlencoded")
                    .post("/api/tasks", "{}"),
                415))
        .contains("Content-Type: application/json");
    assertThat(detail(post("tasks", " ".repeat(4095) + "{}"), 413)).contains("MAX_BODY_SIZE");
  }

  @Test
  void routesAnswerHeadAndRefuseOtherMethods() {
    assertThat(api.client().send("HEAD", "/api/tasks/1", null).expect(200).text()).isEmpty();
    assertThat(api.client().post("/api/tasks/1", "{}").expect(405).header("Allow"))
        .hasValue("DELETE, GET, HEAD, PATCH, PUT");
    assertThat(api.client().get("/nothing").expect(404).json().get("code").asText())
        .isEqualTo("not_found");
    assertThat(raw(api.url(), "GET /api/%zz HTTP/1.1\nHost: localhost\nConnection: close\n\n"))
        .startsWith("HTTP/1.1 400")
        .contains("application/problem+json");
  }

  @Test
  void aRefusalReachesAClientThatSendsEverythingBeforeItReads() {
    int size = 32 << 20;
    assertThat(raw(api.url(), post(size) + "\n" + " ".repeat(size)))
        .startsWith("HTTP/1.1 413")
        .contains("MAX_BODY_SIZE");
  }

  @Test
  void aRefusedBodyIsNotInvited() {
    assertThat(raw(api.url(), post(32 << 20) + "Expect: 100-continue\n\n"))
        .startsWith("HTTP/1.1 413")
        .doesNotContain("100 Continue");
  }

  private static String post(int size) {
    return "POST /api/tasks HTTP/1.1\nHost: localhost\nContent-Type: application/json\n"
        + ("Content-Length: " + size + "\n");
  }

  @Test
  void servesAfterAColumnWasWidened() {
    IntStream.range(0, 10).forEach(i -> api.client().patch("/api/tasks/1", "{}").expect(200));
    IntStream.range(0, 10).forEach(i -> api.client().get("/api/tasks/1").expect(200));
    api.sql().execute("alter table tasks alter title type varchar(50)");
    api.client().get("/api/tasks/1").expect(200);
    api.client().patch("/api/tasks/1", "{}").expect(200);
  }

  @Test
  void healthNamesTheDatabase() {
    Stream.of("/health", "/health/ready")
        .forEach(
            path ->
                assertThat(api.client().get(path).json())
                    .isEqualTo(json("{'status':'ok','checks':{'database':{'status':'ok'}}}")));
    assertThat(api.client().get("/health/live").json())
        .isEqualTo(json("{'status':'ok','checks':{}}"));
  }

  @Test
  void theDocumentHasTheSchemasBounds() {
    JsonNode schemas = api.client().get("/openapi.json").json().at("/components/schemas");
    assertThat(schemas.at("/TasksCreate/required")).isEqualTo(json("['title']"));
    assertThat(schemas.at("/TasksCreate/properties/title"))
        .isEqualTo(json("{'type':'string','maxLength':8,'minLength':3}"));
    assertThat(schemas.at("/TasksPatch/properties/priority"))
        .isEqualTo(json("{'type':['integer','null'],'format':'int32','minimum':1,'maximum':5}"));
    assertThat(schemas.at("/TasksPatch/properties/code/pattern").asText()).isEqualTo("^[A-Z]+$");
    assertThat(names(schemas.at("/People/properties"))).doesNotContain("passwordHash", "note");
    Stream.of("/docs", "/docs/json", "/docs/swagger-ui-bundle.js")
        .forEach(path -> api.client().get(path).expect(200));
  }
}
