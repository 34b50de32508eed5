package dev.trestle.internal.rows.access;

import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestServer;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Test;

class FieldGuardsTest {
  @Test
  void aCallerWhoCannotReadAnAccountCannotConfirmAGuessAtItsRole() {
    try (TestServer api =
        Projects.server(
                """
        create table users (id serial primary key, email text unique not null, password_hash text not null, name text, role text not null default 'user');
        insert into users (email, password_hash, role) values ('a@example.com', 'x', 'editor')""",
                "{auth: {register: true, role: role}, resources: {users: {access: {read: owner, update: user}}}}")
            .start()) {
      String token =
          api.client()
              .post("/auth/register", Map.of("email", "b@example.com", "password", "long enough"))
              .expect(201)
              .json()
              .get("accessToken")
              .asText();
      TestClient stranger = api.client().header("Authorization", "Bearer " + token);
      for (String guess : List.of("editor", "user")) {
        stranger.patch("/api/users/1", Map.of("role", guess)).expect(403);
      }
    }
  }
}
