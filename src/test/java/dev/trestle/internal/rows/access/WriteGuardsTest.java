package dev.trestle.internal.rows.access;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class WriteGuardsTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          """
      create table teams (id int primary key, name text);
      create table members (id serial primary key, team_id int references teams);
      create table notes (id serial primary key, owner_id int, text text);
      """,
          """
      resources:
        teams: {access: public}
        members: {access: public, readOnly: [team_id]}
        notes: {owner: owner_id, access: owner}
      """);

  @Test
  void aChildRouteDoesNotWriteAReadOnlyKey() {
    api.admin().post("/api/teams", "{\"id\":1}").expect(201);
    Jwts.as(api, "1").post("/api/teams/1/members", "{}").expect(403);
    Jwts.as(api, "1").post("/api/teams", "{\"id\":2,\"members\":[{}]}").expect(403);
    api.admin().post("/api/teams/1/members", "{}").expect(201);
  }

  @Test
  void anUpsertDoesNotPassOverIfMatch() {
    api.admin()
        .header("If-Match", "\"old\"")
        .post("/api/teams?onConflict=id", "{\"id\":1}")
        .expect(400);
  }

  @Test
  void anImportSaysThatItChoseTheOwner() {
    TestResponse answer =
        Jwts.as(api, "1")
            .header("Content-Type", "text/csv")
            .post("/api/notes", "ownerId,text\n2,a");
    assertThat(answer.expect(201).json().at("/ignored/0").asText()).isEqualTo("ownerId");
  }
}
