package dev.trestle.internal.feature.accounts;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.concurrently;
import static dev.trestle.support.Answers.detail;
import static dev.trestle.support.Answers.faults;
import static dev.trestle.support.Answers.names;
import static dev.trestle.support.Answers.total;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.service.Accounts;
import dev.trestle.service.Mail;
import dev.trestle.support.DocumentCheck;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestApi;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AccountMailTest {
  static final String SCHEMA =
      """
      create table users (id serial primary key, email text not null unique, password_hash text not null, name text, role text,
        active boolean not null default true, verified_at timestamptz default now());
      create table invitations (id int primary key, email text);
      insert into invitations values (1, 'ann@example.com');
      """;
  static final String PASSWORD = "first password";

  @RegisterExtension
  static final TrestleExtension api =
      Projects.documented(
              SCHEMA,
              """
          title: Notes & <Co>
          auth: {table: users, role: role, active: active, register: true, keys: true, mail: {verified: verified_at}}
          resources:
            users: {access: {read: owner, update: owner}, cache: 1h, fields: {email: {trim: true}}}
            invitations: {access: {who: user, where: {email: {$caller: email}}}}
          """)
          .setting("AUTH_RATE_LIMIT", "off")
          .setting("API_URL", "https://api.example/v1/");

  private static TestResponse post(TestApi server, String route, Map<String, String> body) {
    return server.client().post("/auth/" + route, body);
  }

  private static TestClient register(String email) {
    JsonNode session =
        post(api, "register", Map.of("email", email, "password", PASSWORD)).expect(201).json();
    return api.client().bearer(session.get("accessToken").asText());
  }

  static String lastToken(TestApi server) {
    server.runDueJobs();
    List<Mail> mails = server.sentMail();
    return mails
        .get(mails.size() - 1)
        .text()
        .orElseThrow()
        .replaceFirst("(?s).*#token=(\\S+).*", "$1");
  }

  private static String forgot(String email) {
    api.runDueJobs();
    post(api, "forgot", Map.of("email", email)).expect(204);
    return lastToken(api);
  }

  private static TestResponse reset(String token, String password) {
    return post(api, "reset", Map.of("token", token, "newPassword", password));
  }

  private static TestResponse verify(String token) {
    return post(api, "verify", Map.of("token", token, "password", PASSWORD));
  }

  private static int login(String email, String password) {
    return post(api, "login", Map.of("email", email, "password", password)).status();
  }

  private static boolean isVerified(int id) {
    return api.admin().get("/api/users/" + id).expect(200).json().hasNonNull("verifiedAt");
  }

  @Test
  void registrationSendsALinkThatOnlyAPostUsesUp() {
    TestClient ann = register("ann@example.com");
    String token = lastToken(api);
    assertThat(api.sentMail().get(0).text().orElseThrow())
        .contains("https://api.example/v1/auth/verify#token=");
    assertThat(api.client().get("/auth/verify?token=" + token).expect(200).text())
        .contains("Notes &amp; &lt;Co&gt;");
    assertThat(isVerified(1)).isFalse();
    assertThat(total(ann.get("/api/invitations"))).isZero();
    verify(token).expect(204);
    assertThat(isVerified(1)).isTrue();
    assertThat(total(ann.get("/api/invitations"))).isOne();
    assertThat(
            api.admin().get("/admin/runs").text()
                + api.sql().fetch("table trestle.one_time_tokens").formatJSON())
        .contains("account-mail")
        .doesNotContain(token);
  }

  @Test
  void aResetRevokesSessionsKeysAndOtherLinks() {
    TestClient ann = register("Ann@example.com");
    TestClient key =
        api.client().bearer(ann.post("/auth/keys", Map.of("name", "k")).json().get("key").asText());
    key.get("/auth/me").expect(200);
    String verification = lastToken(api);
    String token = forgot(" ann@EXAMPLE.com ");
    assertThat(api.sentMail().get(1).recipients()).containsExactly("Ann@example.com");
    assertThat(faults(reset(token, "short"))).containsExactly("body.newPassword too_short");
    ann.post("/auth/reset", Map.of("token", token, "newPassword", "second password")).expect(204);
    assertThat(
            List.of(
                ann.get("/auth/me").status(),
                key.get("/auth/me").status(),
                verify(verification).status(),
                login("ann@example.com", PASSWORD),
                login("ann@example.com", "second password")))
        .containsExactly(401, 401, 400, 401, 200);
    assertThat(isVerified(1)).isTrue();
    ann.post("/auth/forgot", Map.of("email", "ann@example.com")).expect(204);
  }

  @Test
  void everyBadTokenGetsOneAnswerAndChangesNothing() {
    register("ann@example.com");
    String otherPurpose = lastToken(api);
    String expired = forgot("ann@example.com");
    api.clock().advance(Duration.ofMinutes(31));
    String good = forgot("ann@example.com");
    List<TestResponse> answers =
        new ArrayList<>(
            List.of(
                reset(expired, "another password"),
                reset(otherPurpose, "another password"),
                reset(good + "x", "another password"),
                verify(good)));
    assertThat(login("ann@example.com", PASSWORD)).isEqualTo(200);
    assertThat(isVerified(1)).isFalse();
    verify(otherPurpose).expect(204);
    reset(good, "second password").expect(204);
    answers.add(reset(good, "another password"));
    assertThat(
            answers.stream()
                .map(answer -> answer.expect(400).json().get("code") + detail(answer, 400))
                .distinct())
        .singleElement()
        .asString()
        .contains("invalid_token");
  }

  @Test
  void ofSeveralUsesAtOnceOneWins() {
    register("ann@example.com");
    String token = forgot("ann@example.com");
    List<Integer> statuses = concurrently(4, i -> reset(token, "password number " + i).status());
    assertThat(statuses).containsExactlyInAnyOrder(204, 400, 400, 400);
    assertThat(login("ann@example.com", "password number " + statuses.indexOf(204))).isEqualTo(200);
  }

  @Test
  void aLinkDiesWithThePasswordOrTheAddressOrTheAccount() {
    TestClient ann = register("ann@example.com");
    String token = forgot("ann@example.com");
    ann.post(
            "/auth/password", Map.of("currentPassword", PASSWORD, "newPassword", "second password"))
        .expect(200);
    reset(token, "third password").expect(400);
    register("bob@example.com");
    String verification = lastToken(api);
    api.admin().patch("/api/users/2", Map.of("email", "eve@example.com")).expect(200);
    api.admin().patch("/api/users/2", Map.of("email", "bob@example.com")).expect(200);
    verify(verification).expect(400);
    token = forgot("bob@example.com");
    api.sql().execute("update users set active = false");
    reset(token, "third password").expect(400);
  }

  @Test
  void everyAddressGetsTheSameAnswerAndAMailAtMostOnceAMinute() {
    api.clock().set(api.clock().instant());
    register("ann@example.com");
    verify(lastToken(api)).expect(204);
    for (String route : List.of("forgot", "forgot", "verify/send")) {
      for (String email :
          List.of("ann@example.com", "nobody@example.com", "no address\r\nBcc: x@example.com")) {
        assertThat(post(api, route, Map.of("email", email)).expect(204).text()).isEmpty();
      }
    }
    api.runDueJobs();
    assertThat(api.sentMail())
        .map(Mail::subject)
        .containsExactly(
            "Confirm your address for Notes & <Co>", "Reset your password for Notes & <Co>");
    assertThat(total(api.admin().get("/admin/runs?status=succeeded"))).isEqualTo(10);
  }

  @Test
  void aForgedHostIsInNoLink() {
    try (TestServer server =
        Projects.documentedServer(SCHEMA, "auth: {table: users, mail: true}").start()) {
      server.service(Accounts.class).register("ann@example.com", PASSWORD, Map.of());
      String body = "{\"email\":\"ann@example.com\"}";
      assertThat(
              dev.trestle.support.Answers.raw(
                  server.url(),
                  "POST /auth/forgot HTTP/1.1\nHost: evil.example\nX-Forwarded-Host: evil.example\nConnection: close\n"
                      + "Content-Type: application/json\nContent-Length: "
                      + body.length()
                      + "\n\n"
                      + body))
          .startsWith("HTTP/1.1 204");
      server.runDueJobs();
      assertThat(server.sentMail())
          .singleElement()
          .satisfies(
              mail ->
                  assertThat(mail.text().orElseThrow())
                      .contains(server.url() + "/auth/reset#")
                      .doesNotContain("evil"));
      for (String off : List.of("verify", "verify/send", "email", "keys", "exchange")) {
        post(server, off, Map.of()).expect(404);
      }
    }
  }

  @Test
  void anAddressChangesOnceTheNewOneIsConfirmed() {
    TestClient ann = register("ann@example.com");
    assertThat(
            faults(
                ann.post("/auth/email", Map.of("password", "wrong", "newEmail", "a@example.com"))))
        .containsExactly("body.password wrong_password");
    assertThat(faults(ann.post("/auth/email", Map.of("password", PASSWORD, "newEmail", "a"))))
        .containsExactly("body.newEmail invalid_format");
    api.runDueJobs();
    ann.post("/auth/email", Map.of("password", PASSWORD, "newEmail", "typo@example.com"))
        .expect(204);
    String typo = lastToken(api);
    ann.post("/auth/email", Map.of("password", PASSWORD, "newEmail", " new@example.com"))
        .expect(204);
    String token = lastToken(api);
    assertThat(ann.get("/auth/me").json().get("email").asText()).isEqualTo("ann@example.com");
    verify(typo).expect(400);
    verify(token).expect(204);
    api.runDueJobs();
    assertThat(api.sentMail().subList(2, 4))
        .flatMap(Mail::recipients)
        .containsExactly("new@example.com", "ann@example.com");
    assertThat(login("new@example.com", PASSWORD)).isEqualTo(200);
    assertThat(isVerified(1)).isTrue();
  }

  @Test
  void anAddressThatHasAnAccountCannotBeTakenAndIsNotToldOf() {
    TestClient ann = register("ann@example.com");
    api.runDueJobs();
    ann.post("/auth/email", Map.of("password", PASSWORD, "newEmail", "BOB@example.com"))
        .expect(204);
    String token = lastToken(api);
    register("bob@example.com");
    verify(token).expect(400);
    api.clock().advance(Duration.ofMinutes(2));
    ann.post("/auth/email", Map.of("password", PASSWORD, "newEmail", "BOB@example.com"))
        .expect(204);
    api.runDueJobs();
    assertThat(api.sentMail()).hasSize(3);
  }

  @Test
  void onlyAnAdminWritesTheLoginAndItIsThenNotVerified() {
    TestClient ann = register("ann@example.com");
    ann.patch("/api/users/1", Map.of("verifiedAt", "2020-01-01T00:00:00Z")).expect(403);
    verify(lastToken(api)).expect(204);
    ann.patch("/api/users/1", Map.of("email", "boss@example.com")).expect(403);
    ann.put("/api/users/1", ((ObjectNode) ann.get("/api/users/1").json()).put("name", "Ann"))
        .expect(200);
    assertThat(isVerified(1)).isTrue();
    assertThat(
            api.admin()
                .patch("/api/users/1", Map.of("email", "other@example.com"))
                .expect(200)
                .json()
                .get("verifiedAt")
                .isNull())
        .isTrue();
    assertThat(faults(post(api, "register", Map.of("email", "ann", "password", PASSWORD))))
        .containsExactly("body.email invalid_format");
    assertThat(faults(post(api, "register", Map.of())))
        .containsExactly("body.email required", "body.password required");
  }

  @Test
  void aLoginThatChangesOnlyInCaseStaysVerified() {
    register("kim@example.com");
    verify(lastToken(api)).expect(204);
    api.admin().patch("/api/users/1", Map.of("email", "Kim@Example.com")).expect(200);
    assertThat(isVerified(1)).isTrue();

    // Unicode gives the Kelvin sign the lower case k, but it names another mailbox.
    api.sql().execute("update users set email = ?", "\u212Aim@example.com");
    api.admin().patch("/api/users/1", Map.of("email", "kim@example.com")).expect(200);
    assertThat(isVerified(1)).isFalse();
  }

  @Test
  void anAdminSetsAPassword() {
    TestClient ann = register("ann@example.com");
    String boss =
        api.service(Accounts.class).register("boss@example.com", PASSWORD, Map.of("role", "admin"));
    Map<String, String> body = Map.of("newPassword", "second password");
    api.client().post("/admin/accounts/1/password", body).expect(401);
    ann.post("/admin/accounts/1/password", body).expect(403);
    api.as(boss).post("/admin/accounts/2/password", body).expect(403);
    api.as(boss).post("/admin/accounts/9/password", body).expect(404);
    api.as(boss).post("/admin/accounts/1/password", body).expect(204);
    ann.get("/auth/me").expect(401);
    assertThat(login("ann@example.com", "second password")).isEqualTo(200);
  }

  @Test
  void aProjectHasItsOwnTextsAndPagesAndMayRequireVerifying() {
    Path project =
        Projects.write(
            Projects.of(
                "create table users (id serial primary key, email text, password_hash text, ok boolean not null default false)",
                "title: A&B\nauth: {table: users, register: true, mail: {verified: ok, requireVerified: true, verifyUrl: '${APP}/v?a=1'}}"),
            "db/mail/verify.txt",
            "\uFEFFSubject: Grüße from {{ app }}\r\n\r\nOpen {{link}}\r\n",
            "db/mail/verify.html",
            "<a href=\"{{link}}\">{{app}}</a>");
    try (TestServer server =
        TestServer.builder(new DocumentCheck())
            .setting("BASE_DIR", project.toString())
            .setting("APP", "https://app.example")
            .start()) {
      Map<String, String> ann = Map.of("email", "ann@example.com", "password", PASSWORD);
      assertThat(names(post(server, "register", ann).expect(201).json())).containsExactly("user");
      assertThat(post(server, "login", ann).expect(403).json().get("code").asText())
          .isEqualTo("not_verified");
      String token = lastToken(server);
      assertThat(server.sentMail().get(0).subject()).isEqualTo("Grüße from A&B");
      assertThat(server.sentMail().get(0).html())
          .contains("<a href=\"https://app.example/v?a=1#token=" + token + "\">A&amp;B</a>");
      post(server, "verify", Map.of("token", token, "password", PASSWORD)).expect(204);
      TestClient client =
          server
              .client()
              .bearer(post(server, "login", ann).expect(200).json().get("accessToken").asText());
      server.admin().patch("/api/users/1", Map.of("email", "b@example.com")).expect(200);
      client.get("/auth/me").expect(401);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      mail: {verified: name}           | a.txt      | .                              | there is no mail named
      mail: true                       | reset.txt  | Open {{link}}                  | must start with a line such as
      mail: true                       | reset.html | <p>{{lnk}}                     | there is no placeholder
      mail: true                       | verify.txt | Subject: Hello                 | must hold {{link}}
      mail: {verified: name}           | .keep      | .                              | must be a boolean, or a timestamp
      mail: {requireVerified: true}    | .keep      | .                              | needs verified
      mail: {resetUrl: /reset}         | .keep      | .                              | must be a whole URL
      providers: {a: {kind: github}}   | .keep      | .                              | needs clientId
      providers: {a: {kind: github, clientId: a, clientSecret: b}} | .keep | .       | needs redirects
      redirects: ['a:/b'], providers: {a: {issuer: 'http://id.example', clientId: a, clientSecret: b}} | .keep | . | must be an https URL
      """)
  void aFaultStopsTheStart(String auth, String file, String text, String message) {
    Path project =
        Projects.write(
            Projects.of(SCHEMA, "auth: {table: users, " + auth + "}"), "db/mail/" + file, text);
    assertThatThrownBy(() -> TestServer.builder().setting("BASE_DIR", project.toString()).start())
        .hasMessageContaining(message);
  }

  @Test
  void underSupabaseAResetConfirmsTheAddressAndABanRevokesKeys() {
    try (TestServer server =
        Projects.documentedServer(
                "select 1", "rowSecurity: supabase\nauth: {mail: true, keys: true}")
            .start()) {
      String id = server.service(Accounts.class).register("ann@example.com", PASSWORD, Map.of());
      post(server, "forgot", Map.of("email", "ann@example.com")).expect(204);
      post(server, "reset", Map.of("token", lastToken(server), "newPassword", "second password"))
          .expect(204);
      TestClient key =
          server
              .client()
              .bearer(
                  server.as(id).post("/auth/keys", Map.of("name", "k")).json().get("key").asText());
      assertThat(key.get("/auth/me").json().get("emailConfirmedAt").isTextual()).isTrue();
      server
          .admin()
          .patch("/api/auth.users/" + id, body("{'bannedUntil':'2099-01-01T00:00:00Z'}"))
          .expect(200);
      server.admin().patch("/api/auth.users/" + id, body("{'bannedUntil':null}")).expect(200);
      key.get("/auth/me").expect(401);
    }
  }
}
