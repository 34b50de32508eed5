package dev.trestle.internal.rows.engine;

import static dev.trestle.support.Answers.*;
import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TrestleExtension;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** Writes through views and rules do what they do on the table. */
class ViewWritesTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          """
          create schema private;
          create table private.base (id int generated always as identity primary key, name text not null,
            state text default 'new?', note text, size int generated always as (length(name)) stored,
            created_at timestamptz default '2020-01-01', updated_at timestamptz default now());
          insert into private.base (name, state, note, updated_at) values ('one', 'old', 'n', '2020-01-01');
          create view plain as select * from private.base;
          create view computed as select upper(name) as "loud {", b.*, (select max(id) from plain) as last from private.base b;
          create view nested as select * from computed;
          create view own_default as select * from plain;
          alter view own_default alter state set default 'mine';

          create view triggered as select b.*, 1 as one from private.base b join (select 1) x on true;
          create function divert() returns trigger language plpgsql as $$ begin
            if tg_op = 'DELETE' then delete from private.base where id = old.id;
            else update private.base set name = new.name, state = new.state, note = new.note,
              created_at = new.created_at where id = old.id;
            end if;
            return null;
          end $$;
          create trigger t instead of update or delete on triggered for each row execute function divert();

          create table things (id int primary key, owner text, name text, open boolean default true);
          create view ruled as select t.* from things t join (select 1) x on true;
          create rule i as on insert to ruled do instead insert into things values (new.id, new.owner, upper(new.name));
          create rule u as on update to ruled do instead update things set name = upper(new.name), open = new.open where id = old.id;
          create rule d as on delete to ruled do instead update things set open = false where id = old.id;
          create view guarded as select * from ruled;
          """,
          """
          resources:
            plain: &all {key: [id], access: {read: public, create: public, update: public, delete: public}}
            computed: *all
            nested: *all
            own_default: *all
            ruled: *all
            triggered: {key: [id], access: {read: public, update: public, delete: public}}
            guarded:
              key: [id]
              owner: owner
              access: {read: owner, create: owner, update: {who: owner, where: {open: true}}}
          """);

  private final TestClient client = api.client();

  @ParameterizedTest
  @ValueSource(strings = {"plain", "computed", "nested", "triggered"})
  void aPutResetsToTheTablesDefaultsAndKeepsItsStamps(String view) {
    JsonNode row = client.put("/api/" + view + "/1", body("{'name':'three'}")).expect(200).json();
    assertThat(
            Stream.of("name", "state", "note", "size", "createdAt")
                .map(name -> row.get(name).asText()))
        .containsExactly("three", "new?", "null", "5", "2020-01-01T00:00:00Z");
    assertThat(row.get("updatedAt").asText().startsWith("2020"))
        .isEqualTo(view.equals("triggered"));
  }

  @ParameterizedTest
  @ValueSource(strings = {"plain", "computed", "nested", "triggered"})
  void aFetchedRowCanBePutBack(String view) {
    JsonNode row = client.get("/api/" + view + "/1").json();
    assertThat(client.put("/api/" + view + "/1", row).expect(200).json().get("state"))
        .isEqualTo(row.get("state"));
    if (!view.equals("triggered")) {
      assertThat(client.post("/api/" + view, row).expect(201).json().get("id").asInt())
          .isEqualTo(2);
    }
  }

  @Test
  void aViewsOwnDefaultWins() {
    assertThat(
            client
                .put("/api/own_default/1", body("{'name':'a'}"))
                .expect(200)
                .json()
                .get("state")
                .asText())
        .isEqualTo("mine");
  }

  @Test
  void aTriggerThatReturnsNullHasStillDeleted() {
    client.delete("/api/triggered/1").expect(204);
    client.delete("/api/triggered/1").expect(404);
  }

  @Test
  void rulesNeedNoReturning() {
    assertThat(
            client
                .post("/api/ruled", body("{'id':1,'name':'a'}"))
                .expect(201)
                .json()
                .get("name")
                .asText())
        .isEqualTo("A");
    assertThat(
            client
                .patch("/api/ruled/1", body("{'name':'b'}"))
                .expect(200)
                .json()
                .get("name")
                .asText())
        .isEqualTo("B");
    client.patch("/api/ruled/2", body("{'name':'b'}")).expect(404);
    client.delete("/api/ruled/1").expect(204);
    assertThat(client.get("/api/ruled/1").json().get("open").asBoolean()).isFalse();
    assertThat(client.delete("/api/ruled?name=B").json()).isEqualTo(json("{'affected':1}"));
  }

  @Test
  void accessRulesJudgeWhatARuleStored() {
    TestClient ann = Jwts.as(api, "ann");
    assertThat(
            ann.post("/api/guarded", body("{'id':1,'name':'a'}"))
                .expect(201)
                .json()
                .get("owner")
                .asText())
        .isEqualTo("ann");
    Jwts.as(api, "bob").patch("/api/guarded/1", body("{'name':'b'}")).expect(404);
    ann.patch("/api/guarded/1", body("{'open':false}")).expect(403);
    assertThat(ann.patch("/api/guarded/1", body("{'name':'c'}")).expect(200).json())
        .isEqualTo(json("{'id':1,'owner':'ann','name':'C','open':true}"));
  }
}
