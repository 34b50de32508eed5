package dev.trestle.internal.app;

import static dev.trestle.example.db.Tables.ORDERS;
import static dev.trestle.example.db.Tables.ORDER_ITEMS;
import static dev.trestle.example.db.Tables.PRODUCTS;
import static dev.trestle.example.db.Tables.TASKS;
import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.detail;
import static dev.trestle.support.Answers.faults;
import static dev.trestle.support.Answers.ids;
import static dev.trestle.support.Answers.names;
import static dev.trestle.support.Answers.total;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.Trestle;
import dev.trestle.config.Environment;
import dev.trestle.example.db.tables.records.OrdersRecord;
import dev.trestle.http.Access;
import dev.trestle.http.BuiltIn;
import dev.trestle.http.Caller;
import dev.trestle.http.Where;
import dev.trestle.resource.GeneratedRoute;
import dev.trestle.service.TableRows;
import dev.trestle.support.Feed;
import dev.trestle.support.Host;
import dev.trestle.testing.TestClient;
import dev.trestle.worker.Queue;
import io.javalin.Javalin;
import java.io.IOException;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

/** What the plug-in does with the host's database, and what it leaves alone. */
class GuestTest {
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

  private static final String STATE =
      "select concat_ws(' ', current_user, current_setting('timezone'), current_setting('app.tenant', true), nullif(current_setting('request.jwt.claims', true), ''))";

  private static boolean hasOwnSchema(Host host, String name) {
    return host.sql.fetchValue("select to_regnamespace(?)::text", name) != null;
  }

  @Test
  void itServesOnlyWhatIsDeclaredAndMakesNothing() {
    TestClient client =
        host.start(app -> SHOP.configure(app.resource(TASKS, tasks -> {})), config -> {});
    client.header("Authorization", "Basic abc").get("/crud/products").expect(200);
    client.get("/crud/tasks").expect(401);
    client.header("X-User", "1 admin").get("/crud/tasks").expect(403);
    client.header("X-User", "root").get("/crud/tasks").expect(200);
    assertThat(ids(client.header("X-User", "1 admin").get("/crud/orders"))).containsExactly(1);
    for (String path :
        List.of(
            "",
            "/users",
            "/docs",
            "/openapi.json",
            "/health",
            "/metrics",
            "/studio",
            "/aggregate/products",
            "/admin/workers",
            "/admin/check",
            "/auth/me")) {
      client.header("X-User", "root").get("/crud" + path).expect(404);
    }
    client.post("/crud/batch", Map.of()).expect(404);
    assertThat(
            detail(
                client
                    .header("X-User", "1")
                    .header("Idempotency-Key", "k")
                    .post("/crud/orders", ORDER),
                400))
        .contains("app.enable");
    host.stop();
    assertThat(hasOwnSchema(host, "trestle")).isFalse();
    assertThat(host.pool.isClosed()).isFalse();
  }

  @Test
  void rulesUseTheCallersValues() {
    try (Host other = new Host()) {
      Javalin app =
          Javalin.create(
                  config ->
                      config.registerPlugin(
                          Trestle.plugin(
                              other.pool,
                              trestle ->
                                  trestle
                                      .authenticate(
                                          context ->
                                              Optional.of(
                                                  Caller.of(7)
                                                      .with("town", context.header("X-Town"))))
                                      .resource(
                                          ORDERS,
                                          orders ->
                                              orders.read(
                                                  Access.USER.where(
                                                      Where.isCaller(ORDERS.ADDRESS, "town")))))))
              .start("127.0.0.1", 0);
      try {
        TestClient client = TestClient.of(URI.create("http://127.0.0.1:" + app.port()));
        assertThat(ids(client.header("X-Town", "There").get("/api/orders"))).containsExactly(2);
        assertThat(ids(client.get("/api/orders"))).isEmpty();
      } finally {
        app.stop();
      }
    }
  }

  @Test
  void anAwkwardPoolGivesTheSameAnswersAndStaysAsItWas() {
    String usual = host.start(SHOP, config -> {}).get("/crud/products/1?fields=id,price").text();
    try (Host odd =
        new Host(
            config -> {
              config.setAutoCommit(false);
              config.setTransactionIsolation("TRANSACTION_SERIALIZABLE");
              config.setIsolateInternalQueries(true);
              config.setConnectionInitSql("set timezone = 'Asia/Tokyo'; set app.tenant = 'mine'");
              config.addDataSourceProperty("prepareThreshold", "-1");
            })) {
      TestClient ann = odd.start(SHOP, config -> {}).header("X-User", "1");
      for (int i = 0; i < 8; i++) {
        assertThat(ann.get("/crud/products/1?fields=id,price").text()).isEqualTo(usual);
        assertThat(ann.post("/crud/orders", ORDER).expect(201).json().get("createdAt").asText())
            .endsWith("Z");
      }
      assertThat(odd.sql.fetchCount(ORDERS)).isEqualTo(10);
      assertThat(odd.sql.fetchValue(STATE)).isEqualTo("postgres Asia/Tokyo mine");
      assertThat(odd.sql.connectionResult(Connection::getAutoCommit)).isFalse();
    }
  }

  @Test
  void rowsJoinTheHostsTransactionAndRestoreIt() {
    List<String> seen = new CopyOnWriteArrayList<>();
    host.sql.execute(
        """
     do $$ begin create role clerk; create role visitor; exception when duplicate_object then null; end $$;
     grant all on orders to clerk, visitor; alter table orders enable row level security;
     create policy own on orders using (current_user = 'clerk' or user_id::text = nullif(current_setting('request.jwt.claims'), '')::jsonb ->> 'sub')""");
    TestClient ann =
        host.start(
                app ->
                    app.rowSecurity("visitor", "visitor")
                        .on(String.class, (event, services) -> seen.add(event))
                        .resource(
                            ORDERS,
                            orders ->
                                orders.afterCreate(
                                    (order, call) -> call.publish("made " + order.getAddress()))),
                config ->
                    config.routes.post(
                        "/order/{how}",
                        context ->
                            host.sql.transaction(
                                outer -> {
                                  outer
                                      .dsl()
                                      .execute(
                                          "set local role clerk; set local timezone = 'Asia/Tokyo'");
                                  try {
                                    outer
                                        .dsl()
                                        .transaction(
                                            inner -> {
                                              OrdersRecord order = new OrdersRecord();
                                              order.setUserId(1L);
                                              order.setAddress(context.pathParam("how"));
                                              TableRows<OrdersRecord> orders =
                                                  Trestle.call(context).rows(ORDERS, inner.dsl());
                                              orders.create(order);
                                              context.result(
                                                  orders.list(Map.of()).total().orElseThrow()
                                                      + " "
                                                      + inner.dsl().fetchCount(ORDERS)
                                                      + " "
                                                      + inner.dsl().fetchValue(STATE));
                                              if (context.pathParam("how").equals("undo")) {
                                                throw new UnsupportedOperationException();
                                              }
                                            });
                                  } catch (UnsupportedOperationException undone) {
                                    context.status(202);
                                  }
                                  if (context.pathParam("how").equals("fail")) {
                                    throw new IllegalStateException();
                                  }
                                })))
            .header("X-User", "1");
    ann.post("/order/fail", null).expect(500);
    ann.post("/order/undo", null).expect(202);
    assertThat(ann.post("/order/keep", null).text()).isEqualTo("2 3 clerk Asia/Tokyo");
    assertThat(seen).containsExactly("made keep");
    assertThat(host.sql.fetchValues(ORDERS.ADDRESS))
        .containsExactlyInAnyOrder("Here", "There", "keep");
  }

  @Test
  void deferredTriggersSeeTheCallerInTheHostsTransaction() {
    host.sql.execute(
        """
    do $$ begin create role visitor; exception when duplicate_object then null; end $$;
    grant all on orders to visitor; alter table orders enable row level security; create policy own on orders using (true);
    create table seen (who text); grant all on seen to visitor;
    create function note() returns trigger language plpgsql as $$ begin
      insert into seen values (concat(current_user, ' ', nullif(current_setting('request.jwt.claims'), '')::jsonb ->> 'sub')); return null; end $$;
    create constraint trigger noted after insert on orders deferrable initially deferred for each row execute function note()""");
    TestClient client =
        host.start(
            app -> app.rowSecurity("visitor", "visitor").resource(ORDERS, orders -> {}),
            config ->
                config.routes.post(
                    "/order",
                    context ->
                        host.sql.transaction(
                            tx -> {
                              OrdersRecord order = new OrdersRecord();
                              order.setUserId(1L);
                              order.setAddress("a");
                              Trestle.call(context).rows(ORDERS, tx.dsl()).create(order);
                              tx.dsl()
                                  .execute("insert into orders (user_id, address) values (2, 'b')");
                              context.result(
                                  tx.dsl().fetchValues("select who from seen").toString());
                            })));
    assertThat(client.header("X-User", "1").post("/order", null).text()).isEqualTo("[visitor 1]");
    assertThat(host.sql.fetchValues("select who from seen").toString())
        .isEqualTo("[visitor 1, postgres ]");
  }

  @Test
  void theHostsBodyLimitHolds() {
    TestClient ann =
        host.start(SHOP, config -> config.http.maxRequestSize = 100).header("X-User", "1");
    ann.post("/crud/orders", ORDER).expect(201);
    ann.post("/crud/orders", Map.of("address", "x".repeat(100))).expect(413);
  }

  @Test
  void aStatementHasItsLimit() {
    TestClient client =
        host.start(
            app ->
                app.environment(Environment.of(Map.of("DATABASE_STATEMENT_TIMEOUT", "300ms")))
                    .get("/slow")
                    .access(Access.PUBLIC)
                    .handle(call -> call.sql().execute("select pg_sleep(600)")),
            config -> {});
    assertThat(detail(client.get("/slow"), 503)).contains("DATABASE_STATEMENT_TIMEOUT");
  }

  @Test
  void workersAndStreamsRunInASchemaOfTheirChoice() {
    try (Host big = new Host(config -> config.setMaximumPoolSize(6))) {
      CompletableFuture<String> ran = new CompletableFuture<>();
      Queue<String> queue = Queue.of("notes", String.class);
      TestClient client =
          big.start(
              app ->
                  app.environment(Environment.of(Map.of("TRESTLE_SCHEMA", "shop")))
                      .enable(BuiltIn.IDEMPOTENCY, BuiltIn.ADMIN)
                      .consume(queue, (title, job) -> ran.complete(title))
                      .resource(
                          TASKS,
                          tasks ->
                              tasks
                                  .access(Access.USER)
                                  .live()
                                  .cache(Duration.ofMinutes(1))
                                  .afterCreate(
                                      (task, call) -> call.enqueue(queue, task.getTitle()))),
              config -> config.routes.after(context -> context.header("X-After", "yes")));
      try (Feed feed = new Feed(big.url(), "/crud/changes/tasks", "X-User: 1")) {
        TestClient once = client.header("X-User", "1").header("Idempotency-Key", "k");
        once.post("/crud/tasks", Map.of("title", "Note")).expect(201);
        assertThat(once.post("/crud/tasks", Map.of("title", "Note")).header("Idempotent-Replayed"))
            .contains("true");
        assertThat(feed.next().data().at("/row/title").asText()).isEqualTo("Note");
      }
      assertThat(ran).succeedsWithin(Duration.ofMinutes(1)).isEqualTo("Note");
      assertThat(total(client.header("X-User", "root").get("/crud/admin/runs"))).isOne();
      client.header("X-User", "root").post("/crud/admin/reload", null).expect(200);
      assertThat(List.of(hasOwnSchema(big, "shop"), hasOwnSchema(big, "trestle")))
          .containsExactly(true, false);
    }
  }

  @Test
  void rulesHoldWithoutRoutes() {
    TestClient ann =
        host.start(
                app ->
                    app.enable(BuiltIn.DOCS, BuiltIn.BATCHES)
                        .resource(PRODUCTS, products -> products.read(Access.PUBLIC).routes())
                        .resource(
                            ORDERS,
                            orders ->
                                orders
                                    .owner(ORDERS.USER_ID)
                                    .access(Access.OWNER)
                                    .routes(GeneratedRoute.GET, GeneratedRoute.CREATE))
                        .resource(
                            ORDER_ITEMS,
                            items -> items.access(Access.USER).routes(GeneratedRoute.LIST)),
                config ->
                    config.routes.get(
                        "/items",
                        context ->
                            context.json(
                                Trestle.call(context)
                                    .rows(ORDER_ITEMS)
                                    .list(Map.of("product.stock.gt", 0))
                                    .total()
                                    .orElseThrow())))
            .header("X-User", "1");
    assertThat(names(ann.get("/crud/openapi.json").json().get("paths")))
        .containsExactlyInAnyOrder(
            "/crud/orders",
            "/crud/orders/{id}",
            "/crud/orders/{id}/orderItems",
            "/crud/order_items",
            "/crud/batch");
    ann.get("/crud/products").expect(404);
    ann.get("/crud/orders").expect(404);
    ann.patch("/crud/orders/1", ORDER).expect(404);
    ann.post("/crud/orders/1/orderItems", Map.of()).expect(404);
    ann.get("/crud/order_items?include=product").expect(400);
    ann.get("/crud/order_items?product.stock=1").expect(400);
    ann.get("/crud/order_items?include=order").expect(200);
    ann.post("/crud/orders?onConflict=id", ORDER).expect(400);
    assertThat(faults(ann.post("/crud/orders", body("{'address':'a','orderItems':[{}]}"))))
        .containsExactly("body.orderItems not_allowed");
    ann.post("/crud/batch", body("{'operations':[{'method':'DELETE','path':'/crud/orders/1'}]}"))
        .expect(405);
    assertThat(ann.get("/items").text()).isEqualTo("0");
  }

  @Test
  void itWritesAClientForItsOwnRoutes(@TempDir Path folder) throws IOException {
    Path file = folder.resolve("api.ts");
    try (Host other = new Host()) {
      Javalin.create(
              config ->
                  config.registerPlugin(
                      Trestle.plugin(
                          other.pool,
                          trestle ->
                              trestle
                                  .prefix("/crud")
                                  .enable(BuiltIn.BATCHES)
                                  .api(options -> options.client(file.toString()))
                                  .resource(ORDERS, orders -> orders.access(Access.PUBLIC)))))
          .start("127.0.0.1", 0)
          .stop();
    }
    assertThat(Files.readString(file))
        .contains("root: \"/crud\"", "\"POST /crud/batch\"", "[\"orders\"]: ")
        .doesNotContain("[\"products\"]: ", "\"aggregate\" |", "| \"aggregate\"");
  }
}
