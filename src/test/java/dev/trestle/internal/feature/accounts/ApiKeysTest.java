package dev.trestle.internal.feature.accounts;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.detail;
import static dev.trestle.support.Answers.faults;
import static dev.trestle.support.Answers.ids;
import static dev.trestle.support.Answers.total;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.feature.accounts.model.PasswordHashes;
import dev.trestle.support.Feed;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ApiKeysTest {
  private static final String SCHEMA =
      """
      create table users (id int primary key, email text, password_hash text, name text, role text, active boolean not null default true);
      insert into users (id, email, role) values (1, 'ann', null), (2, 'bob', null), (3, 'boss', 'admin');
      create table notes (id serial primary key, user_id int references users, text text);
      insert into notes (user_id) values (1), (2);
      create function wipe() returns int language sql as 'delete from notes; select 1';
      create function me() returns text language sql stable return current_setting('request.jwt.claims')::jsonb ->> 'sub';
      """;
  private static final String YAML =
      """
      auth: {table: users, role: role, active: active, keys: true}
      functions: {wipe: {access: user}, me: {access: user}}
      files: {access: user}
      resources:
        users: {access: {read: owner, update: owner}}
        notes: {owner: user_id, access: owner, live: true}
      """;

  @RegisterExtension
  static final TrestleExtension api =
      Projects.documented(SCHEMA, YAML).setting("AUTH_RATE_LIMIT", "off");

  private static JsonNode make(int account, String options) {
    return api.as(account)
        .post("/auth/keys", body("{'name':'script'" + options + "}"))
        .expect(201)
        .json();
  }

  private static TestClient with(JsonNode key) {
    return api.client().bearer(key.get("key").asText());
  }

  @Test
  void aKeyActsAsItsAccountWithItsPresentRolesAndIsShownOnce() {
    JsonNode key = make(1, "");
    assertThat(api.as(1).get("/auth/keys").json().at("/data/0/lastUsedAt").isNull()).isTrue();
    with(key).post("/api/notes", Map.of("text", "a")).expect(201);
    assertThat(ids(with(key).get("/api/notes?sort=id"))).containsExactly(1, 3);
    assertThat(with(key).get("/rpc/me").text()).contains("\"1\"");
    api.admin().patch("/api/users/1", Map.of("role", "admin")).expect(200);
    assertThat(total(with(key).get("/api/notes"))).isEqualTo(3);
    TestResponse listed = with(key).get("/auth/keys");
    assertThat(listed.json().at("/data/0/lastUsedAt").isTextual()).isTrue();
    assertThat(listed.text() + api.sql().fetch("table trestle.api_keys").formatJSON())
        .doesNotContain(key.get("key").asText().substring(4));
    assertThat(api.as(2).get("/auth/keys").json().get("data")).isEmpty();
  }

  @Test
  void aReadOnlyKeyMakesNoKindOfWrite() {
    TestClient key = with(make(1, ",'readOnly':true"));
    String batch = body("{'operations':[{'method':'DELETE','path':'/api/notes/1'}]}");
    assertThat(
            List.of(
                key.post("/api/notes", "{}"),
                key.put("/api/notes/1", "{}"),
                key.patch("/api/notes?id=1", body("{'text':'x'}")),
                key.delete("/api/notes/1"),
                key.post("/batch", batch),
                key.post("/rpc/wipe", "{}"),
                key.post("/files", null),
                key.header("Content-Type", "text/csv").post("/api/notes", "text\na\n"),
                key.delete("/auth/keys/" + UUID.randomUUID())))
        .allSatisfy(answer -> assertThat(detail(answer, 403)).contains("read-only"));
    key.get("/rpc/wipe").expect(405);
    assertThat(ids(key.get("/api/notes"))).containsExactly(1);
  }

  @Test
  void aKeySetsNothingThatWouldOutlastIt() {
    TestClient key = with(make(1, ""));
    TestClient admin = with(make(3, ""));
    String hash = PasswordHashes.unusable();
    assertThat(
            List.of(
                key.post("/auth/keys", Map.of("name", "more")),
                key.post(
                    "/auth/password",
                    Map.of("currentPassword", "x", "newPassword", "a new password")),
                key.patch("/api/users/1", Map.of("email", "eve")),
                key.post(
                    "/batch",
                    body(
                        "{'operations':[{'method':'PATCH','path':'/api/users?id=1','body':{'email':'eve'}}]}")),
                admin.patch("/api/users/1", Map.of("passwordHash", hash)),
                admin.post("/api/users", Map.of("id", 4, "passwordHash", hash)),
                admin.header("Content-Type", "text/csv").post("/api/users", "id,email\n5,eve\n"),
                admin.post("/auth/register", Map.of("email", "eve", "password", "a new password")),
                admin.post("/admin/accounts/1/password", Map.of("newPassword", "a new password"))))
        .allSatisfy(answer -> assertThat(detail(answer, 403)).contains("API key"));
    key.patch("/api/users/1", Map.of("name", "Ann", "email", "ann")).expect(200);
  }

  @Test
  void revokingCountsAtOnceHereAndWithinFiveSecondsElsewhere() {
    JsonNode key = make(1, "");
    try (TestServer other =
            Projects.documentedServer(SCHEMA, YAML)
                .setting(
                    "DATABASE_URL", api.config().get(DatabaseSettings.URL).orElseThrow().reveal())
                .start();
        Feed stream =
            new Feed(
                api.url(), "/changes/notes", "Authorization: Bearer " + key.get("key").asText())) {
      TestClient there = other.client().bearer(key.get("key").asText());
      there.get("/api/notes").expect(200);
      api.as(2).delete("/auth/keys/" + key.get("id").asText()).expect(404);
      api.as(1).delete("/auth/keys/" + key.get("id").asText()).expect(204);
      with(key).get("/api/notes").expect(401);
      assertThat(stream.next()).isNull();
      other.clock().advance(Duration.ofSeconds(5));
      there.get("/api/notes").expect(401);
    }
  }

  @Test
  void aKeyEndsWithItsTimeOrItsAccount() {
    JsonNode brief = make(1, ",'expiresAt':'" + Instant.now().plusSeconds(60) + "'");
    JsonNode lasting = make(1, "");
    JsonNode bobs = make(2, "");
    with(brief).get("/api/notes").expect(200);
    api.clock().advance(Duration.ofSeconds(61));
    with(brief).get("/api/notes").expect(401);
    api.admin().patch("/api/users/1", Map.of("active", false)).expect(200);
    api.admin().patch("/api/users/1", Map.of("active", true)).expect(200);
    with(lasting).get("/api/notes").expect(401);
    api.sql().execute("delete from notes; delete from users where id = 2");
    api.admin().post("/api/users", Map.of("id", 2)).expect(201);
    with(bobs).get("/api/notes").expect(401);
    assertThat(
            faults(
                api.as(1)
                    .post("/auth/keys", Map.of("name", "k", "expiresAt", "2001-01-01T00:00:00Z"))))
        .containsExactly("body.expiresAt out_of_range");
  }

  @Test
  void aSessionThatAnotherNodeHasEndedMakesNoKey() {
    TestClient ann = api.as(1);
    ann.get("/api/notes").expect(200);
    api.sql().execute("update users set password_hash = 'changed'");
    ann.post("/auth/keys", Map.of("name", "k")).expect(401);
  }
}
