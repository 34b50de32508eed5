package dev.trestle.internal.rows.write;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.faults;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Where the schema's triggers meet access rules and nested creates. */
class TriggersTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.documented(
          """
      create table teams (id int primary key, lead int, size int not null default 0);
      create table shifts (id serial primary key, team_id int references teams, title text);
      create view planned as table shifts;
      create table slots (id serial primary key, lead int, title text check (md5(title) <> md5('bad')),
        size int generated always as (length(title)) stored);
      create table notes (id serial primary key, team_id int references teams, lead int, title text);
      insert into teams values (1, 1), (2, 2);
      insert into shifts (team_id, title) values (1, 'mine'), (2, 'secret');
      insert into slots (lead, title) values (1, 'mine'), (2, 'secret');
      create function clash() returns trigger language plpgsql as $$ begin
        if new.title = 'clash' then
          raise 'clashes with %', (select min(title) from shifts where team_id = (to_jsonb(new) ->> tg_argv[0])::int and title <> 'clash');
        end if;
        return new;
      end $$;
      create trigger clash before insert or update on shifts for each row execute function clash('team_id');
      create trigger clash after insert or update on slots for each row execute function clash('lead');
      create trigger clash after insert on notes for each row execute function clash('team_id');
      create function inherit() returns trigger language plpgsql as $$ begin
        new.lead := (select lead from teams where id = new.team_id); return new;
      end $$;
      create trigger inherit before insert on notes for each row execute function inherit();
      create function grow() returns trigger language plpgsql as $$ begin
        update teams set size = size + 1 where id = new.team_id; return null;
      end $$;
      create trigger grow after insert on shifts for each row execute function grow();
      """,
          """
      resources:
        teams: {owner: lead, access: owner}
        shifts: {owner: team.lead, access: owner}
        planned:
          key: id
          access: {read: user, create: user, update: user}
        slots:
          access:
            read: {who: user, where: {lead: {$caller: id}}}
            create: {who: user, where: {lead: {$caller: id}, size: {$lt: 9}}}
            update: {who: user, where: {lead: {$caller: id}}}
        notes: {access: {who: user, where: {lead: {$caller: id}}}}
      check: {accept: [open-view:planned]}
      """);

  private final TestClient ann = Jwts.as(api, "1");

  @ParameterizedTest
  @ValueSource(strings = {"/api/shifts", "/api/planned", "/api/notes"})
  void aTriggerTellsNothingAboutSomebodyElsesParent(String path) {
    assertThat(faults(ann.post(path, body("{'teamId':2,'title':'clash'}"))))
        .containsExactly("body.teamId not_found");
    assertThat(faults(ann.post(path, body("[{'teamId':2,'title':'clash'}]"))))
        .containsExactly("body[0].teamId not_found");
    assertThat(
            ann.header("Content-Type", "text/csv")
                .post(path, "teamId,title\n2,clash")
                .expect(400)
                .text())
        .doesNotContain("secret");
    assertThat(
            ann.post(
                    path,
                    body(
                        "{'teamId':1,%s'title':'clash'}"
                            .formatted(path.endsWith("notes") ? "'lead':1," : "")))
                .expect(400)
                .text())
        .contains("clashes with mine");
  }

  @Test
  void aTriggerTellsNothingWhereTheRuleRefuses() {
    String theirs = body("{'lead':2,'title':'clash'}");
    for (TestResponse refused :
        List.of(ann.post("/api/slots", theirs), ann.patch("/api/slots/1", theirs))) {
      assertThat(refused.expect(403).text()).doesNotContain("secret");
    }
    assertThat(faults(ann.patch("/api/shifts/1", body("{'teamId':2,'title':'clash'}"))))
        .containsExactly("body.teamId not_found");
    assertThat(ann.patch("/api/slots/1", body("{'title':'clash'}")).expect(400).text())
        .contains("clashes with mine");
  }

  @Test
  void aCheckIsNamedThoughOnlyTheStoredRowWouldMeetTheRule() {
    assertThat(faults(ann.post("/api/slots", body("{'lead':1,'title':'bad'}"))))
        .containsExactly("body.title check_failed");
    ann.post("/api/slots", body("{'lead':1,'title':'good'}")).expect(201);
  }

  @Test
  void aParentIsAnsweredAsItsChildrenLeaveIt() {
    TestResponse made =
        ann.post("/api/teams", body("{'id':3,'shifts':[{'title':'a'},{'title':'b'}],'notes':[]}"))
            .expect(201);
    assertThat(made.json().get("size")).isEqualTo(json("2"));
    assertThat(made.json().get("shifts")).hasSize(2);
    assertThat(made.json().get("notes")).isEqualTo(json("[]"));
    assertThat(made.header("ETag"))
        .isPresent()
        .isEqualTo(ann.get("/api/teams/3?include=shifts,notes").header("ETag"));
    assertThat(
            ann.post("/api/teams", body("[{'id':4,'shifts':[{'title':'c'}]}]"))
                .json()
                .at("/data/0/size"))
        .isEqualTo(json("1"));
  }
}
