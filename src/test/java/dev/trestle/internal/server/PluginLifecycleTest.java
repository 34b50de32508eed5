package dev.trestle.internal.server;

import static dev.trestle.example.db.Tables.ORDERS;
import static dev.trestle.example.db.Tables.PRODUCTS;
import static dev.trestle.example.db.Tables.USERS;
import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.detail;
import static dev.trestle.support.Answers.faults;
import static dev.trestle.support.Answers.names;
import static dev.trestle.support.Answers.raw;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.module.SimpleModule;
import com.fasterxml.jackson.databind.ser.std.ToStringSerializer;
import dev.trestle.Trestle;
import dev.trestle.http.Access;
import dev.trestle.http.BuiltIn;
import dev.trestle.internal.base.json.Json;
import dev.trestle.resource.GeneratedRoute;
import dev.trestle.service.StartupException;
import dev.trestle.support.Host;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import io.javalin.config.JavalinConfig;
import io.javalin.http.ForbiddenResponse;
import io.javalin.json.JavalinJackson;
import java.time.Instant;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.function.Consumer;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Javalin's own handlers, mappers and settings hold for generated routes. */
class PluginLifecycleTest {
  private static final dev.trestle.Module SHOP =
      app ->
          app.resource(PRODUCTS, products -> products.read(Access.PUBLIC))
              .resource(ORDERS, orders -> orders.owner(ORDERS.USER_ID).access(Access.OWNER));
  private static final Map<String, String> ORDER = Map.of("address", "New");
  private final Host host = new Host();

  @AfterEach
  void close() {
    host.close();
  }

  @Test
  void everyKindOfHandlerRunsInOrder() {
    List<String> seen = new CopyOnWriteArrayList<>();
    TestClient client =
        host.start(
            SHOP,
            config -> {
              config.routes.before("/crud/*", context -> seen.add("before " + context.body()));
              config.routes.beforeMatched(
                  context -> seen.add("matched " + context.pathParam("id")));
              config.routes.after(
                  context ->
                      context.header(
                          "X-After",
                          context.statusCode()
                              + " "
                              + Json.parse(context.result()).get("address").asText()));
              config.requestLogger.http(
                  (context, millis) ->
                      seen.add("logged " + context.endpoints().lastHttpEndpoint().path));
            });
    TestResponse answer = client.header("X-User", "1").patch("/crud/orders/1", ORDER).expect(200);
    assertThat(answer.header("X-After")).contains("200 New");
    assertThat(answer.json().get("address").asText()).isEqualTo("New");
    await()
        .untilAsserted(
            () ->
                assertThat(seen)
                    .containsExactly(
                        "before {\"address\":\"New\"}", "matched 1", "logged /crud/orders/{id}"));
  }

  @Test
  void oneBeforeHandlerGuardsAllThatIsEnabledInAnySpelling() {
    TestClient client =
        host.start(
            app ->
                SHOP.configure(
                    app.enable(
                        BuiltIn.DOCS,
                        BuiltIn.STUDIO,
                        BuiltIn.HEALTH,
                        BuiltIn.AGGREGATES,
                        BuiltIn.METRICS)),
            config ->
                config.routes.before(
                    "/crud/*",
                    context -> {
                      if (context.header("X-User") == null) {
                        throw new ForbiddenResponse();
                      }
                    }));
    for (String path :
        List.of(
            "products",
            "docs",
            "openapi.json",
            "studio",
            "studio/main.js",
            "health",
            "aggregate/products",
            "metrics")) {
      client.get("/crud/" + path).expect(403);
      client.header("X-User", "root").get("/crud/" + path).expect(200);
      client.header("X-User", "root").get("/" + path).expect(404);
    }
    client.get("/crud").expect(404);
    client.get("/crud/").expect(403);
    client.header("X-User", "root").get("/crud/").expect(200);
    assertThat(raw(host.url(), "GET /%63rud/products HTTP/1.0\n\n")).contains(" 404 ");
    assertThat(names(client.header("X-User", "root").get("/crud/openapi.json").json().get("paths")))
        .allMatch(path -> path.startsWith("/crud/"))
        .contains("/crud/orders/{id}");
  }

  @Test
  void theIndexIsFoundWhereTrailingSlashesCount() {
    host.start(
            app -> SHOP.configure(app.enable(BuiltIn.STUDIO)),
            config -> config.router.ignoreTrailingSlashes = false)
        .get("/crud/")
        .expect(200);
  }

  @Test
  void anAfterHandlerMayReplaceAnAnswerOrSkipTheRest() {
    TestClient client =
        host.start(
            SHOP,
            config ->
                config.routes.after(
                    context -> {
                      switch (String.valueOf(context.header("X-Do"))) {
                        case "replace" -> context.status(418).result("tea");
                        case "skip" -> context.skipRemainingHandlers();
                        default -> context.header("X-After", "yes");
                      }
                    }));
    assertThat(client.header("X-Do", "replace").get("/crud/products").expect(418).text())
        .isEqualTo("tea");
    for (String path : List.of("/crud/products", "/crud/products/1", "/crud/products?format=csv")) {
      TestResponse plain = client.get(path).expect(200);
      assertThat(plain.header("X-After")).contains("yes");
      assertThat(client.header("X-Do", "skip").get(path).text())
          .isEqualTo(plain.text())
          .contains("1");
    }
    String tag = client.get("/crud/products/1").header("ETag").orElseThrow();
    assertThat(
            client
                .header("If-None-Match", tag)
                .get("/crud/products/1")
                .expect(304)
                .header("X-After"))
        .contains("yes");
    TestClient ann = client.header("X-User", "1");
    ann.delete("/crud/orders/1").expect(204);
  }

  @Test
  void onlyOtherExceptionsReachTheHostsMappers() {
    TestClient client =
        host.start(
            app ->
                app.resource(
                    ORDERS,
                    orders ->
                        orders
                            .owner(ORDERS.USER_ID)
                            .access(Access.OWNER)
                            .beforeDelete(
                                (order, call) -> {
                                  throw new IllegalStateException("shipped");
                                })),
            config -> {
              config.routes.exception(
                  Exception.class,
                  (thrown, context) -> context.status(418).result("host " + thrown.getMessage()));
              config.routes.error(404, context -> context.result("the host's page"));
              config.routes.get(
                  "/mine",
                  context ->
                      context.json(
                          Trestle.call(context).rows(ORDERS).list(Map.of()).total().orElseThrow()));
            });
    TestClient ann = client.header("X-User", "1");
    assertThat(ann.delete("/crud/orders/1").expect(418).text()).isEqualTo("host shipped");
    assertThat(detail(ann.get("/crud/orders/2"), 404)).contains("no such row");
    assertThat(faults(ann.post("/crud/orders", Map.of()))).containsExactly("body.address required");
    assertThat(ann.get("/crud/tasks").expect(404).text()).isEqualTo("the host's page");
    assertThat(ann.get("/mine").text()).isEqualTo("1");
    assertThat(detail(client.get("/mine"), 401)).isEqualTo("To read orders, sign in.");
  }

  @Test
  void theContextPathStandsInEveryLink() {
    TestClient ann =
        host.start(
                app -> SHOP.configure(app.enable(BuiltIn.STUDIO, BuiltIn.BATCHES)),
                config -> config.router.contextPath = "/shop")
            .header("X-User", "1");
    assertThat(ann.post("/shop/crud/orders", ORDER).expect(201).header("Location"))
        .contains("/shop/crud/orders/3");
    assertThat(ann.get("/shop/crud/openapi.json").json().at("/servers/0/url").asText())
        .isEqualTo("/shop");
    assertThat(ann.get("/shop/crud/").json().at("/resources/orders").asText())
        .isEqualTo("/shop/crud/orders");
    assertThat(
            ann.post(
                    "/shop/crud/batch",
                    body("{'operations':[{'method':'GET','path':'/crud/orders/3'}]}"))
                .expect(200)
                .json()
                .at("/results/0/body/address")
                .asText())
        .isEqualTo("New");
  }

  @Test
  void theRouteOverviewListsBoth() {
    TestClient client =
        host.start(
            SHOP,
            config -> {
              config.bundledPlugins.enableRouteOverview("/routes");
              config.http.prefer405over404 = true;
            });
    assertThat(client.get("/routes").text()).contains("/crud/orders/{id}", "/routes");
    assertThat(client.post("/crud/orders/1", ORDER).expect(405).header("Allow").orElseThrow())
        .contains("PATCH");
  }

  @Test
  void theFirstLiteralSegmentWins() {
    TestClient ann =
        host.start(
                SHOP,
                config -> {
                  config.routes.get("/crud/orders/mine", context -> context.result("mine"));
                  config.routes.get("/crud/{table}/1", context -> context.result("any table"));
                  config.routes.get("/*", context -> context.result("the rest"));
                })
            .header("X-User", "1");
    assertThat(ann.get("/crud/orders/mine").text()).isEqualTo("mine");
    ann.send("HEAD", "/crud/orders/mine", null).expect(200);
    assertThat(ann.get("/crud/orders/1").json().get("id").asInt()).isOne();
    ann.send("HEAD", "/crud/orders/2", null).expect(404);
    assertThat(ann.get("/crud/tasks/1").text()).isEqualTo("any table");
    assertThat(ann.get("/crud/tasks").text()).isEqualTo("the rest");
    ann.header("X-HTTP-Method-Override", "DELETE").get("/crud/orders/1").expect(400);
  }

  @Test
  void aCollisionStopsTheStartUnlessTheRouteIsLeftOut() {
    Consumer<JavalinConfig> own =
        config -> config.routes.delete("crud/orders/{key}/", context -> context.result("own"));
    assertThatThrownBy(() -> host.start(SHOP, own))
        .isInstanceOf(StartupException.class)
        .hasMessageContaining(
            "DELETE crud/orders/{key}/ collides with Trestle's DELETE /crud/orders/{id}");
    assertThat(
            host.start(
                    app -> app.resource(ORDERS, orders -> orders.routes(GeneratedRoute.GET)), own)
                .delete("/crud/orders/1")
                .text())
        .isEqualTo("own");
  }

  record Money(int cents) {
    @Override
    public String toString() {
      return cents + " cents";
    }
  }

  @Test
  void theHostsJacksonModulesWriteWhatHandlersReturn() {
    TestClient client =
        host.start(
            app ->
                app.resource(USERS, users -> users.read(Access.PUBLIC))
                    .get("/price")
                    .access(Access.PUBLIC)
                    .handle(
                        call ->
                            List.of(
                                new Money(5),
                                Instant.EPOCH,
                                call.sql().fetchSingle(USERS, USERS.ID.eq(1L)))),
            config ->
                config.jsonMapper(
                    new JavalinJackson()
                        .updateMapper(
                            mapper ->
                                mapper.registerModule(
                                    new SimpleModule()
                                        .addSerializer(
                                            Money.class, ToStringSerializer.instance)))));
    assertThat(client.get("/price").text())
        .startsWith("[\"5 cents\",\"1970-01-01T00:00:00Z\",{\"id\":1,")
        .doesNotContain("password");
  }
}
