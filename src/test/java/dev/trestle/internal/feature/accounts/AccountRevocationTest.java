package dev.trestle.internal.feature.accounts;

import static dev.trestle.support.Answers.*;
import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.total;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.support.Answers;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** What ends with an account or a login stays ended. */
class AccountRevocationTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          """
          create table users (name text primary key, password_hash text not null, active boolean not null default true);
          create table notes (id serial primary key, text text);
          """,
          """
          auth: {login: name, active: active, register: true}
          files: {access: {create: user, read: owner}}
          resources: {notes: {access: user}, users: {access: owner}}
          """);

  @Test
  void nothingPassesToANewAccountOfTheSameKey() {
    List<Runnable> deletions =
        List.of(
            () -> api.admin().delete("/api/users/cat").expect(204),
            () -> api.admin().delete("/api/users?name=cat").expect(200),
            () -> api.sql().execute("delete from users"));
    JsonNode old = register("cat");
    for (Runnable deletion : deletions) {
      String file = upload(old);
      as(old)
          .header("Idempotency-Key", "k")
          .post("/api/notes", body("{'text':'mine'}"))
          .expect(201);
      deletion.run();
      JsonNode next = register("cat");
      as(next).get(file).expect(404);
      as(next)
          .header("Idempotency-Key", "k")
          .post("/api/notes", body("{'text':'mine'}"))
          .expect(201);
      assertThat(total(api.admin().get("/api/notes"))).isEqualTo(2 + deletions.indexOf(deletion));
      as(old).get("/auth/me").expect(401);
      refresh(old).expect(401);
      api.admin().get(file).expect(200);
      old = next;
    }
  }

  @Test
  void anAccountThatIsRenamedKeepsItsFilesAndGetsNoOthers() {
    String cats = upload(register("cat"));
    String dogs = upload(register("dog"));
    api.sql().execute("delete from users where name = 'cat'");
    api.admin().patch("/api/users/dog", body("{'name':'cat'}")).expect(200);
    as(login("cat")).get(cats).expect(404);
    as(login("cat")).get(dogs).expect(200);
    as(register("dog")).get(dogs).expect(404);
  }

  @Test
  void aRefreshTokenThatIsUsedTwiceEndsTheAccessTokensOfItsLoginAlone() {
    JsonNode first = register("cat");
    JsonNode other = login("cat");
    JsonNode second = refresh(first).expect(200).json();
    as(second).get("/auth/me").expect(200);
    refresh(first).expect(401);
    as(first).get("/auth/me").expect(401);
    as(second).get("/auth/me").expect(401);
    as(other).get("/auth/me").expect(200);
    api.client()
        .post("/auth/logout", Map.of("refreshToken", other.get("refreshToken")))
        .expect(204);
    refresh(other).expect(401);
    as(other).get("/auth/me").expect(401);
  }

  @Test
  void tokensDoNotComeBackWithTheAccount() {
    JsonNode session = register("cat");
    api.admin().patch("/api/users?name=cat", body("{'active':false}")).expect(200);
    api.admin().patch("/api/users/cat", body("{'active':true}")).expect(200);
    as(session).get("/auth/me").expect(401);
    refresh(session).expect(401);

    session = login("cat");
    as(session).get("/auth/me").expect(200);
    api.sql().execute("update users set active = false");
    api.clock().advance(Duration.ofSeconds(6));
    as(session).get("/auth/me").expect(401);
    api.sql().execute("update users set active = true");
    as(session).get("/auth/me").expect(401);
    as(login("cat")).get("/auth/me").expect(200);
  }

  private static String upload(JsonNode session) {
    return as(session)
        .header("Content-Type", "multipart/form-data; boundary=b")
        .post(
            "/files",
            "--b\r\nContent-Disposition: form-data; name=f; filename=a.txt\r\n\r\nhello\r\n--b--\r\n")
        .expect(201)
        .json()
        .at("/data/0/url")
        .asText();
  }

  private static JsonNode register(String name) {
    return api.client()
        .post("/auth/register", Map.of("name", name, "password", "long enough"))
        .expect(201)
        .json();
  }

  private static JsonNode login(String name) {
    return api.client()
        .post("/auth/login", Map.of("name", name, "password", "long enough"))
        .expect(200)
        .json();
  }

  private static TestResponse refresh(JsonNode session) {
    return api.client().post("/auth/refresh", Map.of("refreshToken", session.get("refreshToken")));
  }

  private static TestClient as(JsonNode session) {
    return api.client().bearer(session.get("accessToken").asText());
  }

  @Test
  void ofLoginsThatDifferInCaseOneRegistersWhateverTheIsolation() {
    String database = api.sql().fetchValue("select current_database()").toString();
    api.sql()
        .execute(
            "alter database "
                + database
                + " set default_transaction_isolation = 'repeatable read'");
    api.service(Database.class).renew();
    assertThat(
            Answers.concurrently(
                4,
                i ->
                    api.client()
                        .post(
                            "/auth/register",
                            Map.of(
                                "name",
                                List.of("ann", "Ann", "aNn", "ANN").get(i),
                                "password",
                                "long enough"))
                        .status()))
        .containsExactlyInAnyOrder(201, 409, 409, 409);
    api.sql().execute("alter database " + database + " reset all");
  }
}
