package dev.trestle.internal.app;

import static dev.trestle.example.db.Tables.PRODUCTS;
import static dev.trestle.example.db.Tables.TASKS;
import static dev.trestle.support.Answers.*;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.example.db.enums.TaskStatus;
import dev.trestle.http.Access;
import dev.trestle.http.Problem;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import dev.trestle.validation.Rules;
import dev.trestle.validation.ValidationException;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ResourcesTest {
  private static final List<String> SEEN = new CopyOnWriteArrayList<>();

  @RegisterExtension
  static final TrestleExtension api =
      TrestleExtension.of(
          app ->
              app.resource(
                  TASKS,
                  tasks ->
                      tasks
                          .sort(TASKS.TITLE.asc())
                          .maxLimit(2)
                          .hidden(TASKS.CREATED_AT)
                          .rule(
                              TASKS.DESCRIPTION,
                              Rules.check(
                                  String.class,
                                  (text, services) ->
                                      !services.sql().fetchExists(PRODUCTS, PRODUCTS.NAME.eq(text)),
                                  "is a product"))
                          .beforeCreate((task, call) -> task.setStatus(TaskStatus.in_progress))
                          .afterCreate(
                              (task, call) -> {
                                call.sql().update(PRODUCTS).set(PRODUCTS.STOCK, 0).execute();
                                if (task.getTitle().equals("undo")) {
                                  throw Problem.of(422, "undone", "Not now");
                                }
                              })
                          .beforeUpdate(
                              (before, after, call) ->
                                  after.setDescription(
                                      before.getStatus() + " to " + after.getStatus()))
                          .afterUpdate(
                              (before, after, call) ->
                                  SEEN.add(before.getTitle() + " to " + after.getTitle()))
                          .beforeDelete(
                              (task, call) -> {
                                if (task.getStatus() == TaskStatus.pending) {
                                  throw new ValidationException(
                                      "params.id", "pending", "is pending");
                                }
                              })
                          .afterDelete(
                              (task, call) ->
                                  SEEN.add(
                                      "deleted "
                                          + task.getId()
                                          + " of "
                                          + task.getCreatedAt().getOffset()))));

  @BeforeEach
  void forget() {
    SEEN.clear();
  }

  @Test
  void hooksChangeTheRecordAndShareTheTransaction() {
    assertThat(
            api.client()
                .post("/api/tasks", Map.of("title", "undo"))
                .expect(422)
                .json()
                .get("code")
                .asText())
        .isEqualTo("undone");
    assertThat(api.sql().fetchCount(TASKS)).isEqualTo(3);
    assertThat(api.sql().fetchCount(PRODUCTS, PRODUCTS.STOCK.eq(0))).isZero();
    assertThat(
            api.client()
                .post("/api/tasks", Map.of("title", "keep"))
                .expect(201)
                .json()
                .get("status")
                .asText())
        .isEqualTo("in_progress");
    assertThat(api.sql().fetchCount(PRODUCTS, PRODUCTS.STOCK.eq(0))).isEqualTo(3);
  }

  @Test
  void updateHooksSeeOldAndNewWithAPutsDefaults() {
    assertThat(
            api.client()
                .put("/api/tasks/1", Map.of("title", "Again"))
                .expect(200)
                .json()
                .get("description")
                .asText())
        .isEqualTo("done to pending");
    assertThat(SEEN).containsExactly("Start Trestle to Again");
  }

  @Test
  void deleteHooksCanRefuse() {
    assertThat(faults(api.client().delete("/api/tasks/3"))).containsExactly("params.id pending");
    api.client().delete("/api/tasks/1").expect(204);
    assertThat(SEEN).containsExactly("deleted 1 of Z");
  }

  @Test
  void javaSaysWhatYamlCan() {
    assertThat(ids(api.client().get("/api/tasks"))).containsExactly(3, 2);
    assertThat(names(api.client().get("/api/tasks/1").json())).doesNotContain("createdAt");
    assertThat(
            faults(
                api.client()
                    .post("/api/tasks", Map.of("title", " a ", "description", "Oak trestle"))))
        .containsExactly("body.title too_short", "body.description invalid");
  }

  @Test
  void javaHidesAndFillsColumns() {
    try (TestServer server =
        TestServer.builder(
                app ->
                    app.resource(PRODUCTS, products -> products.exclude())
                        .resource(
                            TASKS,
                            tasks ->
                                tasks
                                    .access(Access.PUBLIC)
                                    .generateUuid(TASKS.TITLE)
                                    .writeOnly(TASKS.DESCRIPTION)
                                    .adminOnly(TASKS.STATUS)))
            .start()) {
      server.admin().get("/api/products").expect(404);
      JsonNode task =
          server.client().post("/api/tasks", Map.of("description", "x")).expect(201).json();
      assertThat(task.get("title").asText()).hasSize(36);
      assertThat(names(task)).doesNotContain("description", "status");
      assertThat(names(server.admin().get("/api/tasks/1").json()))
          .contains("status")
          .doesNotContain("description");
    }
  }

  @Test
  void staleClassesStopTheStartWithTheDifferences() {
    String sql =
        "create type task_status as enum ('pending'); create table tasks (id int, name text not null, description text, status task_status, created_at timestamptz, updated_at timestamptz)";
    assertThatThrownBy(
            () -> Projects.server(sql, "", app -> app.resource(TASKS, tasks -> {})).start())
        .hasMessageContainingAll(
            "tasks.title is in the class",
            "tasks.name is in the database",
            "tasks.id is int4",
            "tasks.status is [pending]")
        .hasMessageNotContaining("description");
  }
}
