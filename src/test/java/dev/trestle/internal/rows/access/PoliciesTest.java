package dev.trestle.internal.rows.access;

import static dev.trestle.support.Answers.*;
import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.detail;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestServer;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Trestle's role is itself under row-level security. */
class PoliciesTest {
  private static final String SCHEMA =
      """
      do $$ begin create role under_policies login password 'x'; exception when duplicate_object then end $$;
      create table kept (id int primary key, n int);
      create table frozen (id int primary key, n int);
      create table inbox (id serial primary key, text text check (text <> ''));
      insert into kept values (1, 0); insert into frozen values (1, 0), (2, 0);
      alter table kept enable row level security;
      alter table frozen enable row level security;
      alter table inbox enable row level security;
      create policy r on kept for select using (true);
      create policy u on kept for update using (true);
      create policy r on frozen for select using (true);
      create policy d on frozen for delete using (id = 1);
      create policy i on inbox for insert with check (text <> 'spam');
      grant all on all tables in schema public to under_policies;
      grant usage on all sequences in schema public to under_policies;
      """;

  @Test
  void aWriteThatAPolicyStopsIsRefusedAndOneThatItAllowsSucceeds() {
    try (TestServer owner = Projects.server(SCHEMA, "expose: listed").start();
        TestServer server =
            TestServer.builder()
                .setting("BASE_DIR", Projects.temporary().toString())
                .setting("MIGRATE_ON_START", "false")
                .setting(
                    "DATABASE_URL",
                    owner
                        .config()
                        .get(DatabaseSettings.URL)
                        .orElseThrow()
                        .reveal()
                        .replaceFirst("//[^@]*@", "//under_policies:x@"))
                .start()) {
      TestClient client = server.admin();
      assertThat(detail(client.delete("/api/kept/1"), 403)).contains("row-level security");
      client.delete("/api/kept/2").expect(404);
      client.patch("/api/kept/1", body("{'n':1}")).expect(200);
      client.patch("/api/frozen/1", body("{'n':1}")).expect(403);
      client.delete("/api/frozen/1").expect(204);
      client.delete("/api/frozen/2").expect(403);

      assertThat(client.post("/api/inbox", body("{'text':'a'}")).expect(201).json())
          .isEqualTo(json("{'text':'a'}"));
      client.post("/api/inbox", body("[{'text':'b'},{'text':'c'}]")).expect(201);
      client.header("Content-Type", "text/csv").post("/api/inbox", "text\nd\n").expect(201);
      client.post("/api/inbox", body("{'text':'spam'}")).expect(403);
      assertThat(owner.sql().fetch("select text from inbox order by 1").getValues(0))
          .isEqualTo(List.of("a", "b", "c", "d"));
    }
  }
}
