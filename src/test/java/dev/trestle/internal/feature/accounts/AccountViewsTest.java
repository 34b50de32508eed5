package dev.trestle.internal.feature.accounts;

import static dev.trestle.support.Answers.names;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.support.Accounts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TrestleExtension;
import java.util.Map;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** The account table's guards hold through its views. */
class AccountViewsTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.documented(
              """
          create table users (id serial primary key, email text unique, name text, password_hash text, role text default 'member', active boolean default true);
          create view v as select id, email, name, role, active, password_hash as h from users;
          create view nested as select id, email, role from v;
          create view by_name as select name, email, role from users;
          create view converted as select id, upper(role) as role from users;
          create function store() returns trigger language plpgsql as $$
          begin update users set role = lower(new.role) where id = old.id; return new; end $$;
          create trigger t instead of update on converted for each row execute function store();
          """,
              """
          auth: {register: true, registerFields: [name], role: role, active: active, keys: true}
          resources:
            v: {key: [id], owner: id, visible: [role], access: {read: owner, create: user, update: owner, delete: owner}}
            nested: &own {key: [id], owner: id, access: {read: owner, update: owner}}
            converted: *own
            by_name: {key: [name], access: {read: user, update: user}}
          """)
          .setting("AUTH_RATE_LIMIT", "off");

  private TestClient ann;
  private TestClient bob;

  @BeforeEach
  void register() {
    ann = Accounts.registered(api, "ann");
    bob = Accounts.registered(api, "bob");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "/api/v/1",
        "/api/nested/1",
        "/api/converted/1",
        "/api/by_name/ann",
        "/api/v?id=1",
        "/api/by_name?name=ann"
      })
  void aMemberCannotMakeThemselvesAnAdmin(String path) {
    ann.patch(path, Map.of("role", "admin")).expect(403);
    assertThat(api.sql().fetchValue("select role from users where id = 1")).isEqualTo("member");
  }

  @Test
  void theHashIsNeitherReadNorChosen() {
    JsonNode row = ann.get("/api/v/1").json();
    assertThat(names(row)).containsExactly("id", "email", "name", "role", "active");
    ann.put("/api/v/1", row).expect(200);
    ann.patch("/api/v/1", Map.of("h", "$2b$x")).expect(403);
    api.admin().patch("/api/v/1", Map.of("h", "a password")).expect(400);
    ann.post("/api/v", Map.of("email", "c@example.test", "role", "admin")).expect(403);
  }

  @Test
  void anAdminChangesOtherAccountsAsOnTheTable() {
    api.admin().patch("/api/v/1", Map.of("role", "admin")).expect(200);
    ann.patch("/api/v/1", Map.of("role", "member")).expect(403);
    ann.patch("/api/by_name/bob", Map.of("role", "admin")).expect(403);
    ann.patch("/api/v/2", Map.of("active", false)).expect(200);
    ann.patch("/api/v/2", Map.of("active", true)).expect(200);
    bob.get("/auth/me").expect(401);
  }

  @Test
  void aLoginStaysUniqueInAnyCase() {
    ann.patch("/api/nested/1", Map.of("email", "BOB@example.test")).expect(409);
    ann.patch("/api/by_name/ann", Map.of("email", "BOB@example.test")).expect(403);
    ann.patch("/api/nested/1", Map.of("email", "new@example.test")).expect(200);
  }

  @Test
  void anApiKeyNeitherChangesTheLoginNorDeletesTheAccount() {
    TestClient key =
        api.client()
            .bearer(
                ann.post("/auth/keys", Map.of("name", "k")).expect(201).json().get("key").asText());
    key.patch("/api/v/1", Map.of("email", "new@example.test")).expect(403);
    key.delete("/api/v/1").expect(403);
    key.delete("/api/v?id=1").expect(403);
    key.patch("/api/v/1", Map.of("name", "A")).expect(200);
    ann.delete("/api/v/1").expect(204);
    ann.get("/auth/me").expect(401);
  }
}
