package dev.trestle.internal.app.reload;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.detail;
import static dev.trestle.support.Answers.json;
import static dev.trestle.support.Answers.names;
import static org.assertj.core.api.Assertions.assertThat;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestApi;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestServer;
import java.util.List;
import org.junit.jupiter.api.Test;

/** A plan that no longer fits the schema gives no answer, and makes the node reload. */
class StaleSchemaTest {
  private static final String SQL =
      """
      create table lists (id int primary key);
      create table items (id serial primary key, list_id int references lists, n int, flag boolean, note text);
      create function pairs() returns table (n int) language sql stable as 'select 1';
      insert into lists values (1);
      insert into items (list_id, n, flag) values (1, 1, true);
      """;
  private static final String TO_TEXT =
      "alter table items alter n type text using '1,\"admin\":true'";

  private static JsonNode onceReloaded(TestApi api, String path) {
    return await()
        .until(() -> api.client().get(path), answer -> answer.status() != 503)
        .expect(200)
        .json();
  }

  @Test
  void everyWayToAChangedColumnIsRefusedWhileTheReloadIs() {
    try (TestServer api =
        Projects.server(SQL, "resources: {items: {fields: {n: {min: 0}}}}").start()) {
      TestClient client = api.client();
      List<String> paths =
          List.of(
              "/api/items",
              "/api/items/1",
              "/api/lists?include=items",
              "/api/items?fields=id&n.gt=0",
              "/api/items?count=estimated",
              "/aggregate/items?max=n");
      paths.forEach(path -> client.get(path).expect(200));
      client.post("/api/items", body("{'n':2}")).expect(201);
      api.sql().execute(TO_TEXT);

      paths.forEach(
          path -> assertThat(detail(client.get(path), 503)).contains("given another type"));
      client.get("/api/items?format=csv").expect(503);
      client.post("/api/items", body("{'n':2}")).expect(503);
      client.patch("/api/items/1", body("{'note':'a'}")).expect(503);
      client.delete("/api/items?n=1").expect(503);
      assertThat(api.sql().fetchValue("select count(*) || ':' || count(note) from items"))
          .isEqualTo("2:0");
      client.get("/api/lists").expect(200);
    }
  }

  @Test
  void theNodeReloadsByItself() {
    try (TestServer api = Projects.server(SQL, "functions: {pairs: {access: public}}").start()) {
      api.sql().execute(TO_TEXT);
      assertThat(onceReloaded(api, "/api/items/1").get("n").asText()).isEqualTo("1,\"admin\":true");
      api.sql().execute("alter table items alter flag type int using 1");
      assertThat(onceReloaded(api, "/api/items/1").get("flag")).isEqualTo(json("1"));
      api.sql().execute("alter table items rename note to remark");
      assertThat(names(onceReloaded(api, "/api/items/1"))).contains("remark");
      api.sql()
          .execute(
              "drop function pairs; create function pairs() returns table (n text) language sql stable as $$select '1,2'$$");
      assertThat(onceReloaded(api, "/rpc/pairs").get("data")).isEqualTo(json("[{'n':'1,2'}]"));
    }
  }

  @Test
  void aDroppedColumnThatIsStillDeclaredGivesItsCause() {
    try (TestServer api = Projects.server(SQL, "resources: {items: {readOnly: [note]}}").start()) {
      api.sql().execute("alter table items drop note");
      assertThat(detail(api.client().get("/api/items"), 503)).contains("items", "dropped");
    }
  }
}
