package dev.trestle.internal.app.declare;

import static dev.trestle.example.db.Tables.MEMBERSHIPS;
import static dev.trestle.example.db.Tables.ORGANISATIONS;
import static dev.trestle.example.db.Tables.POSTS;
import static dev.trestle.example.db.Tables.PROJECTS;
import static dev.trestle.example.db.Tables.TASKS;
import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.faults;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.http.Access;
import dev.trestle.http.Where;
import dev.trestle.support.DocumentCheck;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestServer;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jooq.impl.DSL;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** The Java forms of YAML keys, on the example's tables. */
class JavaFormsTest {
  private static final String ROWS =
      """
      create function shout(tasks) returns text stable language sql as 'select upper($1.title)';
      alter table posts alter view_count set default extract(epoch from timestamptz '2030-01-01 00:00:00.25Z');
      insert into users (name, email, password_hash) values ('Ann', 'ann@example.test', '');
      create schema archive;
      create table archive.projects (organisation_id bigint constraint old_key references organisations, name text);
      insert into organisations (name) values ('Empty'), ('Mixed'), ('Open'), ('Closed');
      insert into projects (organisation_id, name) values (2, 'open'), (2, 'closed'), (3, 'open'), (4, 'closed');
      insert into archive.projects values (1, 'open');
      """;

  private static TestServer serve(dev.trestle.Module module) throws IOException {
    Path project =
        Projects.write(
            Projects.temporary(),
            "db/migrations/900_rows.sql",
            ROWS,
            "db/api.yaml",
            "schemas: [public, archive]");
    try (Stream<Path> migrations = Files.list(Path.of("db/migrations"))) {
      for (Path file : migrations.toList()) {
        Files.copy(file, project.resolve(file));
      }
    }
    return TestServer.builder(module, new DocumentCheck())
        .setting("BASE_DIR", project.toString())
        .start();
  }

  static Stream<Arguments> conditions() {
    Where open = Where.is(PROJECTS.NAME, "open");
    return Stream.of(
        Arguments.of(Where.some(PROJECTS.ORGANISATION_ID, open), "Mixed Open"),
        Arguments.of(Where.none(PROJECTS.ORGANISATION_ID, open), "Closed Empty"),
        Arguments.of(
            Where.every(PROJECTS.ORGANISATION_ID, open)
                .and(Where.not(Where.is(ORGANISATIONS.NAME, "Open"))),
            "Empty"),
        Arguments.of(Where.inCaller(ORGANISATIONS.NAME, "teams"), "Closed Open"));
  }

  @ParameterizedTest
  @MethodSource("conditions")
  void aConditionAdmitsItsRows(Where condition, String names) throws IOException {
    try (TestServer server =
        serve(
            app ->
                app.resource(ORGANISATIONS, rows -> rows.access(Access.USER.where(condition))))) {
      TestClient caller =
          Jwts.as(server, Jwts.claims("1").claim("teams", List.of("Open", "Closed")));
      assertThat(column(caller.get("/api/organisations?sort=name"), "name"))
          .containsExactly(names.split(" "));
    }
  }

  @Test
  void aResourceTakesEachDeclaration() throws IOException {
    try (TestServer server =
        serve(
            app -> {
              app.resource(
                  TASKS,
                  tasks ->
                      tasks
                          .access(Access.PUBLIC)
                          .computed("shout")
                          .aggregate(false)
                          .file(TASKS.DESCRIPTION)
                          .live(MEMBERSHIPS));
              app.resource(
                  POSTS,
                  posts ->
                      posts
                          .references(POSTS.VIEW_COUNT, "tasks")
                          .beforeUpdate((before, after, call) -> {}));
              app.resource(ORGANISATIONS, rows -> rows.access(Access.ADMIN));
              app.resource(
                  PROJECTS,
                  projects -> projects.access(Access.PUBLIC).linkable(PROJECTS.ORGANISATION_ID));
            })) {
      TestClient client = server.client();
      assertThat(client.get("/api/tasks/1?fields=shout").json().get("shout").asText())
          .isEqualTo("START TRESTLE");
      client.get("/aggregate/tasks").expect(404);
      assertThat(faults(client.patch("/api/tasks/1", Map.of("description", "no file"))))
          .singleElement()
          .asString()
          .startsWith("body.description");
      Map<String, Object> post = Map.of("authorId", 1, "slug", "one", "title", "The first");
      String path =
          "/api/posts/" + server.admin().post("/api/posts", post).expect(201).json().get("id");
      server.admin().patch(path, Map.of("viewCount", 1)).expect(200);
      assertThat(server.admin().put(path, post).expect(200).json().get("viewCount").asLong())
          .isEqualTo(1893456000);
      server.admin().get("/api/tasks/1/posts").expect(200);
      client.post("/api/projects", Map.of("name", "new", "organisationId", 1)).expect(201);
      assertThat(
              server
                  .sql()
                  .fetchCount(
                      DSL.table("pg_trigger"),
                      DSL.condition("tgrelid = 'memberships'::regclass and not tgisinternal")))
          .isPositive();
    }
  }
}
