package dev.trestle.internal.feature.accounts;

import static dev.trestle.support.Answers.*;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.service.Accounts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import java.time.Duration;
import java.util.Map;
import java.util.function.Consumer;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class AccountsTest {
  private static final String SQL =
      """
      create extension pgcrypto;
      create table members (id serial primary key, email text not null unique, secret text not null, name text, plan text default 'free',
        roles text[] not null default '{}', active boolean not null default true);
      insert into members (email, secret) values ('old@example.test', crypt('old password', gen_salt('bf', 4)));
      create table reports ();
      """;
  private static final String YAML =
      """
      auth: {table: members, password: secret, role: roles, active: active, register: true, registerFields: [name], cookie: true,
        passwordRules: {pattern: ' ', message: needs a space}}
      resources:
        members: {access: {read: owner, update: owner, create: user}, fields: {name: {trim: true}}}
        reports: {access: analyst}
      """;

  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(SQL, YAML)
          .setting("AUTH_RATE_LIMIT", "off")
          .setting("CORS_ORIGINS", "https://app.example.test");

  private static JsonNode register() {
    return api.client()
        .post(
            "/auth/register",
            body("{'email':'Ann@example.test','password':'long enough','name':' Ann '}"))
        .expect(201)
        .json();
  }

  private static TestResponse login(String email, String password) {
    return api.client().post("/auth/login", Map.of("email", email, "password", password));
  }

  private static TestClient as(JsonNode session) {
    return api.client().bearer(session.get("accessToken").asText());
  }

  private static TestResponse refresh(JsonNode session) {
    return api.client().post("/auth/refresh", Map.of("refreshToken", session.get("refreshToken")));
  }

  @Test
  void registersAndSignsInIgnoringCase() {
    JsonNode session = register();
    assertThat(names(session)).containsExactly("accessToken", "refreshToken", "expiresIn", "user");
    assertThat(
            as(login("ANN@example.test", "long enough").expect(200).json()).get("/auth/me").json())
        .isEqualTo(session.get("user"))
        .isEqualTo(
            json(
                "{'id':2,'email':'Ann@example.test','name':'Ann','plan':'free','roles':[],'active':true}"));
    api.client()
        .post("/auth/register", body("{'email':'ann@EXAMPLE.test','password':'long enough'}"))
        .expect(409);
    assertThat(api.sql().fetchValue("select secret from members where id = 2"))
        .asString()
        .startsWith("$argon2id$");
    assertThat(
            api.sql()
                .fetch("select encode(hash, 'escape') from trestle.refresh_tokens")
                .formatCSV())
        .doesNotContain(session.get("refreshToken").asText());
  }

  @Test
  void registrationTakesOnlyItsFields() {
    assertThat(
            faults(
                api.client()
                    .post(
                        "/auth/register",
                        body("{'password':'short','roles':['admin'],'plan':'gold'}"))))
        .containsExactly(
            "body.email required",
            "body.password too_short",
            "body.roles unknown_field",
            "body.plan unknown_field");
    assertThat(
            api.client()
                .post("/auth/register", body("{'email':'a','password':'nospacehere'}"))
                .text())
        .contains("needs a space")
        .doesNotContain("nospacehere");
    assertThat(faults(login("a\0", "x"))).containsExactly("body.email invalid_text");
  }

  @Test
  void anUnknownLoginLooksLikeAWrongPassword() {
    register();
    assertThat(detail(login("nobody@example.test", "long enough"), 401))
        .isEqualTo(detail(login("ann@example.test", "wrong one"), 401));
  }

  @Test
  void bcryptVerifiesAndIsUpgraded() {
    as(login("old@example.test", "old password").expect(200).json()).get("/auth/me").expect(200);
    assertThat(api.sql().fetchValue("select secret from members"))
        .asString()
        .startsWith("$argon2id$");
    login("old@example.test", "old password").expect(200);
  }

  @Test
  void reusingARefreshTokenEndsItsFamilyAlone() {
    JsonNode first = register();
    JsonNode other = login("ann@example.test", "long enough").json();
    JsonNode second = refresh(first).expect(200).json();
    refresh(first).expect(401);
    refresh(second).expect(401);
    JsonNode renewed = refresh(other).expect(200).json();
    api.client()
        .post("/auth/logout", Map.of("refreshToken", renewed.get("refreshToken")))
        .expect(204);
    refresh(renewed).expect(401);
  }

  @Test
  void aPasswordChangeEndsAllTokens() {
    JsonNode old = register();
    assertThat(
            faults(
                as(old)
                    .post(
                        "/auth/password",
                        Map.of("currentPassword", "not this", "newPassword", "another one"))))
        .containsExactly("body.currentPassword wrong_password");
    JsonNode fresh =
        as(old)
            .post(
                "/auth/password",
                Map.of("currentPassword", "long enough", "newPassword", "another one"))
            .expect(200)
            .json();
    refresh(old).expect(401);
    as(old).get("/auth/me").expect(401);
    as(fresh).get("/auth/me").expect(200);
    assertThat(api.service(Accounts.class).setPassword(2, "set by code")).isTrue();
    login("ann@example.test", "set by code").expect(200);
  }

  @Test
  void tokensExpireAndChangesToTheAccountTakeEffect() {
    JsonNode session = register();
    as(session).get("/api/reports").expect(403);
    api.admin().patch("/api/members/2", body("{'roles':['clerk','analyst']}")).expect(200);
    as(session).get("/api/reports").expect(200);
    api.sql().execute("update members set active = false");
    api.clock().advance(Duration.ofSeconds(6));
    as(session).get("/api/reports").expect(401);
    login("ann@example.test", "long enough").expect(401);
    api.sql().execute("update members set active = true");
    api.clock().advance(Duration.ofMinutes(15));
    assertThat(detail(as(session).get("/auth/me"), 401)).contains("expired");
    JsonNode renewed =
        as(session)
            .post("/auth/refresh", Map.of("refreshToken", session.get("refreshToken")))
            .expect(200)
            .json();
    api.admin().delete("/api/members/2").expect(204);
    as(renewed).get("/auth/me").expect(401);
  }

  @Test
  void nobodySetsTheirOwnRoleFlagOrHash() {
    JsonNode session = register();
    Consumer<String> refused =
        change -> as(session).patch("/api/members/2", body(change)).expect(403);
    as(session)
        .post("/api/members", body("{'email':'b','secret':'$2a$x','roles':['admin']}"))
        .expect(403);
    Stream.of("{'roles':['admin']}", "{'active':false}", "{'secret':'$2a$x'}").forEach(refused);
    api.admin().patch("/api/members/2", body("{'roles':['admin']}")).expect(200);
    Stream.of("{'roles':[]}", "{'active':false}", "{'secret':'$2a$x'}").forEach(refused);
    as(session).put("/api/members/2", as(session).get("/api/members/2").json()).expect(200);
    assertThat(as(session).put("/api/members/2", body("{'email':'new'}")).json().get("roles"))
        .isEqualTo(json("['admin']"));
    assertThat(faults(as(session).patch("/api/members/1", body("{'secret':'plain text'}"))))
        .containsExactly("body.secret invalid_format");
  }

  @Test
  void theCookieIsHttpOnlyAndRefusesOtherSites() {
    String cookie = login("old@example.test", "old password").header("Set-Cookie").orElseThrow();
    assertThat(cookie).contains("HttpOnly", "SameSite=Lax");
    TestClient browser = api.client().header("Cookie", cookie.substring(0, cookie.indexOf(';')));
    browser.get("/auth/me").expect(200);
    browser.header("Origin", "https://elsewhere.test").patch("/api/members/1", "{}").expect(403);
    browser.header("Sec-Fetch-Site", "same-site").patch("/api/members/1", "{}").expect(403);
    browser.header("Origin", api.url().toString()).patch("/api/members/1", "{}").expect(200);
    browser
        .header("Origin", "https://app.example.test")
        .header("Sec-Fetch-Site", "same-site")
        .patch("/api/members/1", "{}")
        .expect(200);
  }

  @Test
  void aBrowserWithoutTheCookieIsSignedOut() {
    api.client().send("POST", "/auth/refresh", null).expect(401);
    assertThat(api.client().send("POST", "/auth/logout", null).expect(204).header("Set-Cookie"))
        .isEmpty();
    assertThat(faults(api.client().post("/auth/refresh", "{}")))
        .containsExactly("body.refreshToken required");
    assertThat(
            api.client()
                .get("/openapi.json")
                .json()
                .at("/paths/~1auth~1refresh/post/requestBody/required"))
        .isEqualTo(json("false"));
  }

  @Test
  void byDefaultOnlyAdminsRegisterAndReadAccountsAndFailuresAreLimited() {
    try (TestServer server =
        Projects.server(SQL, "auth: {table: members, password: secret}")
            .setting("AUTH_RATE_LIMIT", "2/1m")
            .start()) {
      Map<String, String> account = Map.of("email", "a", "password", "12345678");
      server.client().get("/api/members").expect(401);
      server.client().post("/auth/register", account).expect(403);
      server.admin().post("/auth/register", account).expect(201);
      server.clock().advance(Duration.ZERO);
      IntStream.range(0, 3).forEach(i -> server.client().post("/auth/login", account).expect(200));
      IntStream.range(0, 2)
          .forEach(
              i ->
                  server
                      .client()
                      .post("/auth/login", Map.of("email", "a", "password", "x"))
                      .expect(401));
      assertThat(server.client().post("/auth/login", account).expect(429).header("Retry-After"))
          .hasValue("30");
    }
    assertThatThrownBy(
            () ->
                Projects.server(SQL, YAML)
                    .setting("APP_ENV", "production")
                    .setting("JWT_SECRET", "")
                    .start())
        .hasMessageContaining("JWT_SECRET must be set");
  }
}
