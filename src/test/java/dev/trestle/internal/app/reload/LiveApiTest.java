package dev.trestle.internal.app.reload;

import static dev.trestle.support.Answers.*;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** The API is replaced while requests run. */
class LiveApiTest {
  private static final int TABLES = 10;

  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
              """
      create table users (id serial primary key, email text not null unique, password_hash text);
      create table notes (id serial primary key, owner int references users, title text, secret text);
      """,
              """
      auth: {register: true}
      resources: {notes: {access: owner, owner: owner, cache: 1m, hidden: [secret]}}
      """,
              app ->
                  app.get("/reloading")
                      .handle(
                          call -> {
                            call.sql().execute("create table late (id int primary key)");
                            call.service(LiveApi.class).load();
                            return List.of(
                                call.service(LiveApi.class)
                                    .current()
                                    .rows()
                                    .model()
                                    .resources()
                                    .containsKey("late"));
                          }))
          .keepData();

  private static TestClient signedIn(String email) {
    return api.client()
        .bearer(
            api.client()
                .post("/auth/register", Map.of("email", email, "password", "long enough"))
                .expect(201)
                .json()
                .path("accessToken")
                .asText());
  }

  @Test
  void tablesAreAddedUnderLoad() {
    AtomicBoolean done = new AtomicBoolean();
    AtomicInteger writes = new AtomicInteger();
    concurrently(
        5,
        thread -> {
          if (thread == 0) {
            try {
              addTables(writes);
            } finally {
              done.set(true);
            }
          } else {
            TestClient user = signedIn(thread + "@example.test");
            for (int own = 1; !done.get(); own++) {
              user.post("/api/notes", Map.of("title", "a")).expect(201);
              assertThat(total(user.get("/api/notes"))).isEqualTo(own);
              writes.incrementAndGet();
            }
          }
          return true;
        });
    assertThat(names(api.admin().get("/openapi.json").json().path("paths")))
        .contains("/api/t" + TABLES);
  }

  private static void addTables(AtomicInteger writes) {
    for (int n = 1; n <= TABLES; n++) {
      int before = writes.get();
      org.awaitility.Awaitility.await().until(() -> writes.get() > before + 4);
      api.sql().execute("create table t" + n + " (id int primary key)");
      api.admin().get("/api/t" + n).expect(404);
      api.service(LiveApi.class).load();
      api.admin().post("/api/t" + n, Map.of("id", 1)).expect(201);
    }
  }

  @Test
  void aRequestOutlivesTheApiThatItBeganWith() {
    assertThat(api.admin().get("/reloading").expect(200).text()).isEqualTo("[true]");
    api.admin().get("/api/late").expect(200);
  }

  @Test
  void aCatalogThatDoesNotFitLeavesTheApiAsItWas() {
    api.sql().execute("alter table notes rename secret to other");
    try {
      assertThatThrownBy(api.service(LiveApi.class)::load).hasMessageContaining("secret");
      assertThat(signedIn("ann@example.test").get("/api/notes?fields=other").status())
          .isEqualTo(400);
    } finally {
      api.sql().execute("alter table notes rename other to secret");
    }
  }
}
