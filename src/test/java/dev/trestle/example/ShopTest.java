package dev.trestle.example;

import static dev.trestle.support.Answers.*;
import static dev.trestle.support.Answers.allPages;
import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.concurrently;
import static dev.trestle.support.Answers.faults;
import static dev.trestle.support.Answers.ids;
import static dev.trestle.support.Answers.json;
import static dev.trestle.support.Answers.names;
import static dev.trestle.support.Answers.total;
import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.support.Forms;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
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
    TestClient ann = register("ann");
    JsonNode made = ann.post("/api/posts", post).expect(201).json();
    assertThat(made.get("slug").asText()).isEqualTo("hello-wood");
    assertThat(faults(ann.post("/api/posts", post), 409)).containsExactly("body.slug not_unique");
    concurrently(
        20, i -> api.client().post("/api/posts/" + made.get("id") + "/view", null).expect(200));
    assertThat(api.client().get("/api/posts/" + made.get("id")).json().get("viewCount").asInt())
        .isEqualTo(20);
  }

  private static TestClient register(String name) {
    TestResponse session =
        api.client()
            .post(
                "/auth/register",
                Map.of("name", name, "email", name + "@example.test", "password", "long enough"));
    return api.client().bearer(session.expect(201).json().get("accessToken").asText());
  }

  private static Map<String, Object> order(int productId, int quantity) {
    return Map.of(
        "address",
        "1 Example Street",
        "items",
        List.of(Map.of("productId", productId, "quantity", quantity)));
  }

  private static int stock(int productId) {
    return api.client().get("/api/products/" + productId).json().get("stock").asInt();
  }

  @Test
  void publishedPostsShowTheirAuthorsPublicFields() {
    TestClient ann = register("ann");
    ann.post("/api/posts", Map.of("title", "Draft")).expect(201);
    ann.post("/api/posts", Map.of("title", "Out now", "published", true)).expect(201);
    JsonNode posts = api.client().get("/api/posts?include=author").json().get("data");
    assertThat(column(posts, "slug")).containsExactly("out-now");
    assertThat(names(posts.at("/0/author")))
        .containsExactly("id", "name", "createdAt", "updatedAt");
    assertThat(total(ann.get("/api/posts"))).isEqualTo(2);
  }

  @Test
  void anOrderMovesThroughItsStates() {
    TestClient ann = register("ann");
    TestClient bob = register("bob");
    TestResponse placed = ann.post("/api/orders", order(2, 3)).expect(201);
    String path = placed.header("Location").orElseThrow();
    assertThat(placed.json()).isEqualTo(ann.get(path).json());
    assertThat(ann.get(path + "?fields=total,orderItems.unitPrice").json())
        .isEqualTo(json("{'total':37.50,'orderItems':[{'unitPrice':12.50}]}"));
    assertThat(
            List.of(
                total(bob.get("/api/orders")),
                total(bob.get("/api/order_items")),
                total(api.admin().get("/api/orders"))))
        .containsExactly(0, 0, 1);
    bob.post(path + "/cancel", null).expect(404);
    ann.post(path + "/confirm", null).expect(409);
    ann.post(path + "/ship", null).expect(403);
    api.admin().post(path + "/ship", null).expect(200);
    ann.post(path + "/cancel", null).expect(409);
    assertThat(ann.post(path + "/confirm", null).json().get("status").asText())
        .isEqualTo("delivered");
    assertThat(stock(2)).isEqualTo(137);
  }

  @Test
  void cancellingReturnsTheStockOnceAndNoGeneratedRouteGoesAround() {
    TestClient ann = register("ann");
    String path = ann.post("/api/orders", order(3, 3)).expect(201).header("Location").orElseThrow();
    assertThat(faults(ann.post("/api/orders", order(9, 1))))
        .containsExactly("body.items[0].productId not_found");
    assertThat(concurrently(4, i -> ann.post(path + "/cancel", null).status()))
        .containsExactlyInAnyOrder(200, 409, 409, 409);
    assertThat(stock(3)).isEqualTo(3);
    api.admin().post("/api/users/1/orders", Map.of("address", "Somewhere")).expect(405);
    ann.post(path + "/orderItems", Map.of("productId", 1, "quantity", 1, "unitPrice", 0))
        .expect(403);
  }

  @Test
  void fiftyOrdersForTheLastTenItemsSellExactlyTen() {
    TestClient ann = register("ann");
    api.admin().patch("/api/products/1", Map.of("stock", 10)).expect(200);
    List<Integer> statuses = concurrently(50, i -> ann.post("/api/orders", order(1, 1)).status());
    assertThat(
            List.of(
                Collections.frequency(statuses, 201),
                Collections.frequency(statuses, 409),
                stock(1),
                total(ann.get("/api/orders"))))
        .containsExactly(10, 40, 0, 10);
  }

  @Test
  void mailsAWelcomeAReceiptAndADailyReport() {
    TestClient ann = register("ann");
    ann.post("/api/orders", order(2, 2)).expect(201);
    ann.post("/api/orders", order(3, 99)).expect(409);
    api.clock().advance(Duration.ofDays(1));
    api.runDueJobs();
    assertThat(api.sentMail().stream().map(mail -> mail.recipients() + mail.subject()))
        .containsExactlyInAnyOrder(
            "[ann@example.test]Welcome",
            "[ann@example.test]Confirm your address for Trestle example",
            "[ann@example.test]Order 1",
            "[shop@example.com]Daily report");
  }

  @Test
  void theDailyReportAddsUpTheOrders() {
    JsonNode order = register("ann").post("/api/orders", order(2, 2)).expect(201).json();
    api.admin().post("/admin/workers/daily-report/run?wait=true", null).expect(200);
    assertThat(api.sentMail())
        .filteredOn(mail -> mail.subject().equals("Daily report"))
        .last()
        .extracting(mail -> String.valueOf(mail.text()))
        .asString()
        .contains("last day: 1", "total: " + order.get("total"));
  }

  @Test
  void productsAreWarmedGetAnImageAndOrdersCanBePaused() {
    api.admin().post("/admin/workers/warm-products/run?wait=true", null).expect(200);
    assertThat(api.client().get("/api/products").header("X-Cache")).hasValue("hit");
    Forms.post(api.admin(), "/api/products/1/image", "a.png", "image/png", Forms.PNG).expect(200);
    assertThat(
            api.client()
                .get(
                    api.client()
                        .get("/api/products?sort=id")
                        .json()
                        .at("/data/0/imageUrl")
                        .asText())
                .bytes())
        .isEqualTo(Forms.PNG.getBytes(ISO_8859_1));
    api.client().get("/api/products/2/image").expect(404);
    api.admin().put("/admin/config/shop", Map.of("ordersPaused", true)).expect(200);
    register("ann").post("/api/orders", order(1, 1)).expect(409);
  }
}
