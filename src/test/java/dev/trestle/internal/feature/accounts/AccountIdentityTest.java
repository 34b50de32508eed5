package dev.trestle.internal.feature.accounts;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.concurrently;
import static dev.trestle.support.Answers.detail;
import static dev.trestle.support.Answers.faults;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.password4j.BcryptFunction;
import dev.trestle.internal.app.reload.LiveApi;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.feature.accounts.model.PasswordHashes;
import dev.trestle.service.Accounts;
import dev.trestle.support.Forms;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Keys, sessions and logins belong to one account, whatever happens to its id. */
class AccountIdentityTest {
  private static final String PASSWORD = "long enough";

  @RegisterExtension
  static final TrestleExtension api =
      Projects.documented(
              """
          create table users (id serial primary key, email text not null unique, password_hash text, role text);
          """,
              """
          auth: {register: true, keys: true, role: role}
          files: {access: {create: user, read: owner}}
          resources: {users: {access: owner}}
          """)
          .setting("AUTH_RATE_LIMIT", "off");

  @Test
  void aLogoutRevokesEveryTokenOfItsSignInAlone() {
    JsonNode first = register("ann");
    JsonNode other = login("ann");
    JsonNode second = withRefreshToken("refresh", first).expect(200).json();
    TestClient key = key(as(second));

    withRefreshToken("logout", second).expect(204);

    as(first).get("/auth/me").expect(401);
    as(second).post("/auth/keys", Map.of("name", "k")).expect(401);
    as(other).get("/auth/me").expect(200);
    key.get("/auth/me").expect(200);
  }

  @Test
  void aLogoutOnAnotherNodeStopsNewKeysAtOnce() {
    TestClient ann = as(register("ann"));
    ann.get("/auth/me").expect(200);
    api.sql()
        .execute(
            "insert into trestle.ended_logins select family, expires_at from trestle.refresh_tokens");
    ann.post("/auth/keys", Map.of("name", "k")).expect(401);
  }

  @ParameterizedTest
  @ValueSource(strings = {"ann", "bob"})
  void aKeyDoesNotOpenTheNextAccountOfItsId(String login) {
    TestClient key = key(as(register("ann")));
    key.get("/auth/me").expect(200);
    link(1);

    replaceAccount(login, PasswordHashes.hash(PASSWORD));

    key.get("/auth/me").expect(401);
    TestClient next = as(login(login));
    key.get("/auth/me").expect(401);
    assertThat(next.get("/auth/keys").json().get("data")).isEmpty();
    assertThat(links()).isZero();
    key(next).get("/auth/me").expect(200);
  }

  @Test
  void aNewPasswordDoesNotAdoptTheKeysOfTheEarlierAccount() {
    TestClient key = key(as(register("ann")));
    replaceAccount("bob", BcryptFunction.getInstance(4).hash(PASSWORD).getResult());
    login("bob");
    key.get("/auth/me").expect(401);
  }

  @Test
  void filesStayWithTheirLoginAndDoNotPassToAnother() {
    String file = upload(as(register("ann")));
    replaceAccount("ann", PasswordHashes.hash(PASSWORD));
    as(login("ann")).get(file).expect(200);
    replaceAccount("bob", PasswordHashes.hash(PASSWORD));
    as(login("bob")).get(file).expect(404);
  }

  @Test
  void accountsWithoutAPasswordAreToldApartByTheirLogins() {
    api.sql().execute("insert into users (email) values ('ann')");
    Accounts.Session session = api.service(Accounts.class).issueTokens(1);
    TestClient ann = api.client().bearer(session.accessToken());
    TestClient key = key(ann);
    ann.patch("/api/users/1", Map.of("email", "anne")).expect(200);
    key.get("/auth/me").expect(200);

    api.sql().execute("delete from users; insert into users values (1, 'bob')");
    api.clock().advance(Duration.ofSeconds(6));

    key.get("/auth/me").expect(401);
    ann.get("/auth/me").expect(401);
    api.client().post("/auth/refresh", Map.of("refreshToken", session.refreshToken())).expect(401);
  }

  @Test
  void keysAndLinksOutlastChangesThatKeepTheAccount() {
    TestClient ann = as(register("ann"));
    TestClient key = key(ann);
    link(1);
    ann.patch("/api/users/1", Map.of("email", "anne")).expect(200);
    ann.post(
            "/auth/password",
            Map.of("currentPassword", PASSWORD, "newPassword", "another password"))
        .expect(200);
    key.get("/auth/me").expect(200);
    api.admin()
        .patch(
            "/api/users/1",
            Map.of("passwordHash", BcryptFunction.getInstance(4).hash(PASSWORD).getResult()))
        .expect(200);
    api.sql().execute("update users set email = 'anna'");

    login("anna");

    key.get("/auth/me").expect(200);
    assertThat(links()).isOne();
  }

  @Test
  void whatWasStoredWithoutAFingerprintStaysWithItsAccount() {
    JsonNode ann = register("änn");
    TestClient annsKey = key(as(ann));
    TestClient bobsKey = key(as(register("bob")));
    TestClient catsKey = key(as(register("cat")));
    link(1);
    api.sql().execute("delete from users where id = 2; delete from trestle.account_fingerprints");
    String migration = TextFiles.bundled("/dev/trestle/migrations/009_account_fingerprints.sql");
    api.sql().execute(migration.replaceFirst("(?s).*(insert into.*?;).*", "$1"));

    api.service(LiveApi.class).load();
    api.sql()
        .execute("delete from users where id = 3; insert into users values (2, 'bob'), (3, 'cat')");

    annsKey.get("/auth/me").expect(200);
    withRefreshToken("refresh", ann).expect(200);
    assertThat(links()).isOne();
    bobsKey.get("/auth/me").expect(401);
    catsKey.get("/auth/me").expect(401);
  }

  @Test
  void aKeyDeletesNoAccount() {
    TestClient ann = as(register("ann"));
    TestClient admins =
        key(
            api.as(
                api.service(Accounts.class).register("boss", PASSWORD, Map.of("role", "admin"))));
    for (TestClient key : List.of(key(ann), admins)) {
      assertThat(detail(key.delete("/api/users/1"), 403))
          .contains("delete an account with an API key");
      key.delete("/api/users?id=1").expect(403);
      key.post("/batch", body("{'operations':[{'method':'DELETE','path':'/api/users/1'}]}"))
          .expect(403);
    }
    ann.delete("/api/users/1").expect(204);
  }

  @Test
  void aLoginThatIsTakenInAnotherCaseIsAConflict() {
    register("Zed");
    TestClient ann = as(register("ann"));
    Map<String, String> zed = Map.of("email", "zed");
    assertThat(
            List.of(
                ann.patch("/api/users/2", zed),
                ann.put("/api/users/2", zed),
                ann.patch("/api/users?id=2", zed),
                api.admin().post("/api/users", zed)))
        .allSatisfy(
            answer -> assertThat(faults(answer, 409)).containsExactly("body.email not_unique"));
    assertThat(login("zed").at("/user/id").asInt()).isOne();
    ann.patch("/api/users/2", Map.of("email", "ANN")).expect(200);
  }

  @Test
  void ofChangesToOneLoginAtOnceOneWins() {
    api.sql().execute("insert into users (email) select n from generate_series(1, 4) n");
    List<String> logins = List.of("zed", "Zed", "zEd", "ZED");
    assertThat(
            concurrently(
                4,
                i ->
                    api.admin()
                        .patch("/api/users/" + (i + 1), Map.of("email", logins.get(i)))
                        .status()))
        .containsExactlyInAnyOrder(200, 409, 409, 409);
  }

  @Test
  void ofCreatesWithOneLoginAtOnceOneWins() {
    List<String> logins = List.of("zed", "Zed", "zEd", "ZED");
    for (int round = 0; round < 10; round++) {
      int n = round;
      assertThat(
              concurrently(
                  4,
                  i -> api.admin().post("/api/users", Map.of("email", logins.get(i) + n)).status()))
          .containsExactlyInAnyOrder(201, 409, 409, 409);
    }
  }

  @Test
  void everyRefusalChecksOneHashOfEachKind() {
    String current = PasswordHashes.hash(PASSWORD);
    String cheap = BcryptFunction.getInstance(4).hash(PASSWORD).getResult();
    String dear = BcryptFunction.getInstance(5).hash(PASSWORD).getResult();
    api.sql()
        .execute(
            "insert into users (email, password_hash) values ('a', ?), ('b', ?), ('c', ?), ('d', ?), ('e', '')",
            current,
            cheap,
            cheap,
            dear);
    api.service(LiveApi.class).load();
    List<String> foreign =
        api.service(AccountService.class).sessions().credentials().table().foreignHashes();

    assertThat(PasswordHashes.decoys(current, foreign)).containsExactlyInAnyOrder(cheap, dear);
    assertThat(PasswordHashes.decoys(cheap, foreign))
        .hasSize(2)
        .contains(dear)
        .doesNotContain(cheap);
    api.client().post("/auth/login", Map.of("email", "nobody", "password", PASSWORD)).expect(401);
  }

  private static void replaceAccount(String login, String hash) {
    api.sql().execute("delete from users");
    api.sql().execute("insert into users values (1, ?, ?)", login, hash);
    api.clock().advance(Duration.ofSeconds(6));
  }

  private static void link(int account) {
    api.sql()
        .execute(
            "insert into trestle.provider_links values ('issuer', 'subject', ?)", "" + account);
  }

  private static int links() {
    return api.sql().fetch("table trestle.provider_links").size();
  }

  private static String upload(TestClient client) {
    return Forms.post(client, "/files", "a.txt", "text/plain", "a")
        .expect(201)
        .json()
        .at("/data/0/url")
        .asText();
  }

  private static TestClient key(TestClient client) {
    return api.client()
        .bearer(
            client.post("/auth/keys", Map.of("name", "k")).expect(201).json().get("key").asText());
  }

  private static JsonNode register(String login) {
    return api.client()
        .post("/auth/register", Map.of("email", login, "password", PASSWORD))
        .expect(201)
        .json();
  }

  private static JsonNode login(String login) {
    return api.client()
        .post("/auth/login", Map.of("email", login, "password", PASSWORD))
        .expect(200)
        .json();
  }

  private static TestResponse withRefreshToken(String route, JsonNode session) {
    return api.client().post("/auth/" + route, Map.of("refreshToken", session.get("refreshToken")));
  }

  private static TestClient as(JsonNode session) {
    return api.client().bearer(session.get("accessToken").asText());
  }
}
