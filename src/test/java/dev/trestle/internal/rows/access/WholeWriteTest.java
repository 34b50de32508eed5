package dev.trestle.internal.rows.access;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.detail;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TrestleExtension;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * One entry admits the whole write, and a row changes its group only by the rights to delete and to
 * create.
 */
class WholeWriteTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.documented(
          """
          create table states (id int primary key, n int);
          insert into states values (1, 0);
          create function tell() returns trigger language plpgsql as $$ begin raise 'a secret'; end $$;
          create trigger tell before insert on states for each row execute function tell();

          create table orgs (id int primary key);
          create table members (id int primary key, org_id int references orgs, who text, role text);
          create table projects (id int primary key, org_id int references orgs, name text);
          create view boards as table projects;
          insert into orgs values (1), (2), (3);
          insert into members values (1, 1, 'ed', 'editor'), (2, 2, 'ed', 'admin'), (3, 1, 'ann', 'admin'), (4, 2, 'ann', 'editor'),
            (5, 3, 'ann', 'viewer'), (6, 3, 'ed', 'viewer');
          insert into projects values (1, 1, 'a');
          """,
          """
          resources:
            states:
              access:
                read: user
                create: {who: user, where: {n: 1}}
                update: [{who: user, where: {n: 0}}, {who: user, where: {n: 1}}]
            orgs: {access: {read: user}}
            members:
              access:
                read: user
                create: &admin {who: user, where: {org.members: {$some: {who: {$caller: id}, role: admin}}}}
                update: &self {who: user, where: {who: {$caller: id}}}
                delete: *self
            projects:
              access:
                read: user
                create: &editor {who: user, where: {org.members: {$some: {who: {$caller: id}, role: {$in: [admin, editor]}}}}}
                update: [*editor, {who: mover, fields: [org_id]}, clerk]
                delete: *admin
            boards: {key: [id], access: {read: user, update: *editor}}
          """);

  private final TestClient ed = Jwts.as(api, "ed");

  @Test
  void twoEntriesDoNotAddUpToATransition() {
    ed.patch("/api/states/1", Map.of("n", 1)).expect(403);
    ed.patch("/api/states/1", Map.of("n", 0)).expect(200);
  }

  @Test
  void aRefusedCallerGetsNoTriggersMessage() {
    assertThat(ed.post("/api/states", Map.of("id", 2, "n", 0)).expect(403).text())
        .doesNotContain("secret");
    assertThat(ed.post("/api/states", Map.of("id", 2, "n", 1)).expect(400).text())
        .contains("secret");
  }

  @Test
  void anEditorCannotMoveAProjectToWhereTheyMayDeleteIt() {
    String moved = body("{'id':1,'orgId':2,'name':'a'}");
    assertThat(detail(ed.patch("/api/projects/1", moved), 403))
        .contains("change orgId", "fields name org_id");
    ed.put("/api/projects/1", moved).expect(403);
    ed.put("/api/projects/1", Map.of("name", "a")).expect(403);
    ed.patch("/api/projects?name=a", Map.of("orgId", 2)).expect(403);
    ed.post("/api/projects?onConflict=id", moved).expect(403);
    ed.patch("/api/boards/1", moved).expect(403);
    Jwts.as(api, "cy", "clerk").patch("/api/projects?name=a", Map.of("orgId", 2)).expect(403);
    assertThat(
            ed.put("/api/projects/1", body("{'id':1,'orgId':1,'name':'b'}"))
                .expect(200)
                .json()
                .get("orgId"))
        .isEqualTo(json("1"));
  }

  @Test
  void whoMayDeleteHereAndCreateThereMayMove() {
    TestClient ann = Jwts.as(api, "ann");
    ann.patch("/api/projects/1", Map.of("orgId", 3)).expect(403);
    ann.patch("/api/projects/1", Map.of("orgId", 2)).expect(200);
    Jwts.as(api, "mo", "mover").patch("/api/projects/1", Map.of("orgId", 3)).expect(200);
    api.admin().patch("/api/projects/1", Map.of("orgId", 1)).expect(200);
  }

  @Test
  void aMembershipCannotBeCarriedIntoAnotherOrganisation() {
    ed.patch("/api/members/2", Map.of("orgId", 3)).expect(403);
  }
}
