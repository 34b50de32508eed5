package dev.trestle.internal.feature.history;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.support.Projects;
import dev.trestle.testing.TrestleExtension;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class AssignedKeysTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.documented(
          """
      create table notes (id int primary key default 0, title text);
      create table marks (id serial primary key, note_id int references notes on delete cascade);
      create function number() returns trigger language plpgsql as $$ begin
        new.id := (select coalesce(max(id), 0) + 1 from notes); return new; end $$;
      create trigger number before insert on notes for each row execute function number();
      """,
          "resources: {notes: {history: true}}");

  @Test
  void anUndoDoesNotTakeAnotherRowWithTheSameKeyForItsOwn() {
    api.admin().post("/api/notes", Map.of("title", "old")).expect(201);
    api.admin().delete("/api/notes/1").expect(204);
    String entry = api.admin().get("/history/notes/1").json().at("/data/0/id").asText();
    api.sql()
        .execute(
            "insert into notes (title) values ('new'); insert into marks (note_id) values (1)");
    api.admin().post("/history/notes/1/" + entry + "/undo", null).expect(409);
    assertThat(
            api.sql()
                .fetch("select title from notes join marks on note_id = notes.id")
                .getValues(0, String.class))
        .containsExactly("new");
  }
}
