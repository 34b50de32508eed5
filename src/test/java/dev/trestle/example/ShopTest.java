package dev.trestle.example;

import static dev.trestle.support.Answers.*;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.testing.TrestleExtension;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ShopTest {
  @RegisterExtension static final TrestleExtension api = TrestleExtension.of();

  @Test
  void tasksHaveTheirRuleAndTheirHook() {
    assertThat(
            api.client()
                .post("/api/tasks", Map.of("title", "  Sand it "))
                .expect(201)
                .json()
                .get("title")
                .asText())
        .isEqualTo("Sand it");
    assertThat(
            faults(api.client().post("/api/tasks", Map.of("title", "Old", "status", "archived"))))
        .containsExactly("body.status not_allowed");
  }

  @Test
  void aWorkerArchivesDoneTasks() {
    JsonNode run =
        api.admin().post("/admin/workers/archive-tasks/run?wait=true", null).expect(200).json();
    assertThat(run.get("result")).isEqualTo(json("{'affected':1}"));
    assertThat(ids(api.client().get("/api/tasks?status=archived"))).containsExactly(1);
  }

  @Test
  void productsAreSearchedByAllAndWrittenByAdmins() {
    assertThat(
            column(
                api.client().get("/api/products?q=holding board&price.gte=10&price.lte=20"),
                "name"))
        .containsExactly("Steel clamp");
    api.client().patch("/api/products/1", Map.of("stock", 0)).expect(401);
    api.admin().patch("/api/products/1", Map.of("stock", 0)).expect(200);
  }

  @Test
  void aCustomListFiltersSortsAndPagesWithinItsAllowLists() {
    assertThat(
            allPages(
                api.admin(),
                "/api/products/low-stock?below=30&sort=stockValue&limit=1&stockValue.gt=1"))
        .isEqualTo(
            json(
                "[{'id':3,'name':'Block plane','stock':3,'stockValue':206.70},{'id':1,'name':'Oak trestle','stock':25,'stockValue':1225.00}]"));
    assertThat(total(api.admin().get("/api/products/low-stock?page=5"))).isEqualTo(1);
    assertThat(faults(api.admin().get("/api/products/low-stock?stock=1&sort=name")))
        .containsExactly("query.stock unknown_field", "query.sort unknown_field");
  }

  @Test
  void postsGetAUniqueSlugAndCountEveryView() {
    Map<String, Object> post = Map.of("title", "<b>Hello</b>, wood", "published", true);
    JsonNode made = api.admin().post("/api/posts", post).expect(201).json();
    assertThat(made.get("slug").asText()).isEqualTo("hello-wood");
    assertThat(faults(api.admin().post("/api/posts", post), 409))
        .containsExactly("body.slug not_unique");
    concurrently(
        20, i -> api.client().post("/api/posts/" + made.get("id") + "/view", null).expect(200));
    assertThat(api.client().get("/api/posts/" + made.get("id")).json().get("viewCount").asInt())
        .isEqualTo(20);
  }
}
