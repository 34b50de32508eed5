package dev.trestle.internal.feature.changes;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.ids;
import static dev.trestle.support.Answers.json;
import static dev.trestle.support.Answers.total;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.fasterxml.jackson.databind.JsonNode;
import com.sun.net.httpserver.HttpExchange;
import com.sun.net.httpserver.HttpServer;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.threads.Threads;
import dev.trestle.support.Feed;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.time.Instant;
import java.util.Base64;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.Executors;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.stream.Collectors;
import org.jooq.impl.DSL;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class WebhooksTest {
  private static final String SECRET =
      "whsec_"
          + Base64.getEncoder().encodeToString("a key of some thirty-two bytes..".getBytes(UTF_8));
  private static final String SCHEMA =
      """
      create table orders (id bigint primary key, status text, total numeric(20,2), code char(4), at timestamptz, risk int, note text, items int);
      create table pings (id int primary key);
      create table docs (id int primary key, data json);
      create table flags (id int primary key, flag boolean);
      create view seen as select id from orders;
      """;

  private record Call(Map<String, List<String>> headers, String body) {}

  private static final Map<String, BlockingQueue<Call>> CALLS = new ConcurrentHashMap<>();
  private static final HttpServer RECEIVER = receiver();
  private static final String URL = "http://127.0.0.1:" + RECEIVER.getAddress().getPort();
  private static volatile int status;
  private static volatile CountDownLatch hanging;

  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
              SCHEMA,
              """
          resources:
            orders: {hidden: [risk]}
          workers:
            shared: {http: "${RECEIVER}/worker"}
          webhooks:
            all: {resource: orders, url: "${RECEIVER}/all", secret: "${SECRET}"}
            billing: {resource: orders, on: [create, update], where: {status: placed, risk: {$lt: 5}}, fields: [id, total],
                      url: "${RECEIVER}/billing", secret: "${SECRET}"}
            docs: {resource: docs, where: {data.a: x}, url: "${RECEIVER}/docs", secret: "${SECRET}"}
            flags: {resource: flags, url: "${RECEIVER}/flags", secret: "${SECRET}"}
            hanging: {resource: pings, url: "${RECEIVER}/hanging", secret: "${SECRET}"}
            outside: {resource: pings, url: "https://receiver.invalid/", secret: "${SECRET}"}
          """)
          .setting("RECEIVER", URL)
          .setting("SECRET", SECRET);

  private static HttpServer receiver() {
    try {
      HttpServer server =
          HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
      server.setExecutor(Executors.newCachedThreadPool(Threads.named("receiver")));
      server.createContext("/", WebhooksTest::receive);
      server.start();
      return server;
    } catch (IOException e) {
      throw new UncheckedIOException(e);
    }
  }

  private static void receive(HttpExchange call) throws IOException {
    Map<String, List<String>> headers = new HashMap<>();
    call.getRequestHeaders()
        .forEach((name, values) -> headers.put(name.toLowerCase(Locale.ROOT), values));
    int answer = status;
    calls(call.getRequestURI().getPath())
        .add(new Call(headers, new String(call.getRequestBody().readAllBytes(), UTF_8)));
    if (call.getRequestURI().getPath().equals("/hanging")) {
      await().until(() -> hanging.getCount() == 0);
    }
    call.getResponseHeaders().add("Location", URL + "/moved");
    call.getResponseHeaders().add("Retry-After", answer == 429 ? "7200" : "0");
    call.sendResponseHeaders(answer, -1);
    call.close();
  }

  private static BlockingQueue<Call> calls(String path) {
    return CALLS.computeIfAbsent(path, unused -> new LinkedBlockingQueue<>());
  }

  private static Instant nextTry() {
    return api.sql()
        .fetchSingle("select execution_time from trestle.scheduled_tasks")
        .get(0, Instant.class);
  }

  /** By the time of their changes. */
  private static List<JsonNode> delivered(String path) {
    api.runDueJobs();
    return calls(path).stream()
        .map(call -> Json.parse(call.body))
        .sorted(Comparator.comparing(event -> Instant.parse(event.get("timestamp").asText())))
        .toList();
  }

  @BeforeEach
  void listen() {
    CALLS.clear();
    status = 204;
    hanging = new CountDownLatch(1);
  }

  @AfterAll
  static void stop() {
    RECEIVER.stop(0);
  }

  @Test
  void eachChangeArrivesWithItsOwnValues() {
    api.sql()
        .execute(
            "begin; set local timezone = 'Asia/Tokyo'; insert into orders values (9007199254740993, 'new', 123456789012345678.10, 'é', '2020-01-01 09:00', 1); commit");
    JsonNode first = api.admin().get("/api/orders/9007199254740993").json();
    api.sql()
        .execute(
            "update orders set status = 'paid'; delete from orders; insert into orders (id) values (1); truncate orders");
    List<JsonNode> events = delivered("/all");
    assertThat(events)
        .map(event -> event.get("type").asText())
        .containsExactly(
            "orders.create", "orders.update", "orders.delete", "orders.create", "orders.reset");
    assertThat(events.get(0).get("data"))
        .isEqualTo(Json.parse("{\"key\":\"9007199254740993\",\"row\":" + first + ",\"old\":null}"));
    assertThat(events.get(1).at("/data/old")).isEqualTo(first);
    assertThat(events.get(2).at("/data/old")).isEqualTo(events.get(1).at("/data/row"));
    assertThat(events.get(2).at("/data/row").isNull()).isTrue();
    assertThat(events.get(4).get("data")).isEqualTo(json("{'key':null,'row':null,'old':null}"));
    assertThat(delivered("/billing")).isEmpty();
  }

  @Test
  void onWhereAndFieldsChoose() {
    api.sql()
        .execute(
            """
        insert into orders (id, status, total, risk) values (1, 'placed', 1, 1), (2, 'new', 2, 1), (3, 'placed', 3, 9);
        update orders set status = 'placed', total = 4 where id = 2; delete from orders""");
    assertThat(delivered("/billing"))
        .map(event -> event.get("data"))
        .containsExactly(
            json("{'key':'1','row':{'id':1,'total':1.00},'old':null}"),
            json("{'key':'2','row':{'id':2,'total':4.00},'old':{'id':2,'total':2.00}}"));
  }

  @Test
  void theOfficialLibraryVerifiesADelivery() throws Exception {
    api.admin().post("/api/orders", body("{'id':1,'note':'ü'}")).expect(201);
    api.runDueJobs();
    Call call = calls("/all").remove();
    com.standardwebhooks.Webhook verifier = new com.standardwebhooks.Webhook(SECRET);
    verifier.verify(call.body, call.headers);
    assertThatThrownBy(() -> verifier.verify(call.body + " ", call.headers))
        .hasMessageContaining("signature");
    assertThat(api.admin().get("/admin/runs?name=webhook:all").text())
        .contains("succeeded")
        .doesNotContain(SECRET, URL);
  }

  @Test
  void aReceiverThatWasDownGetsEveryChangeUnderItsFirstId() {
    api.clock().set(Instant.now());
    status = 302;
    api.sql().execute("insert into orders (id) select generate_series(1, 5)");
    api.runDueJobs();
    Set<List<String>> ids =
        calls("/all").stream()
            .map(call -> call.headers.get("webhook-id"))
            .collect(Collectors.toSet());
    assertThat(ids).hasSize(5);
    assertThat(calls("/moved")).isEmpty();
    CALLS.clear();
    status = 200;
    api.clock().advance(Duration.ofMinutes(1));
    assertThat(delivered("/all"))
        .map(event -> event.at("/data/key").asInt())
        .containsExactlyInAnyOrder(1, 2, 3, 4, 5);
    assertThat(calls("/all")).allMatch(call -> ids.contains(call.headers.get("webhook-id")));
  }

  @Test
  void aDeliveryFailsAfterAboutADayAndCanBeRetried() {
    Instant start = Instant.now();
    api.clock().set(start);
    status = 500;
    api.sql().execute("insert into orders (id) values (1)");
    for (api.runDueJobs();
        total(api.admin().get("/admin/runs?status=failed")) == 0;
        api.runDueJobs()) {
      api.clock().set(nextTry());
    }
    assertThat(Duration.between(start, api.clock().instant()))
        .isBetween(Duration.ofHours(20), Duration.ofHours(28));
    status = 200;
    int run = ids(api.admin().get("/admin/runs?status=failed")).get(0);
    assertThat(
            api.admin()
                .post("/admin/runs/" + run + "/retry?wait=true", null)
                .json()
                .get("status")
                .asText())
        .isEqualTo("succeeded");
  }

  @Test
  void aRetryWaitsAsLongAsTheReceiverAsks() {
    status = 429;
    api.sql().execute("insert into orders (id) values (1)");
    api.runDueJobs();
    assertThat(nextTry()).isAfter(api.clock().instant().plusSeconds(7_100));
  }

  @Test
  void aReceiverThatIsGoneGetsNothingMore() {
    status = 410;
    try (TestServer server =
        Projects.server(
                SCHEMA,
                "webhooks: {gone: {resource: orders, url: '${RECEIVER}/gone', secret: '${SECRET}'}}")
            .setting("RECEIVER", URL)
            .setting("SECRET", SECRET)
            .start()) {
      for (int id = 1; id <= 2; id++) {
        server.sql().execute("insert into orders (id) values (?)", id);
        server.runDueJobs();
      }
      assertThat(calls("/gone")).hasSize(1);
      assertThat(total(server.admin().get("/admin/runs?status=failed"))).isEqualTo(2);
    }
  }

  @Test
  void aReceiverThatHangsDelaysNoOtherAndATestCallsNoOutsider() {
    api.sql().execute("insert into pings select generate_series(1, 30)");
    await().until(() -> !calls("/hanging").isEmpty());
    api.sql().execute("insert into orders (id) values (1)");
    await().until(() -> !calls("/all").isEmpty());
    hanging.countDown();
    assertThat(delivered("/hanging")).hasSize(30);
    assertThat(total(api.admin().get("/admin/runs?name=webhook:outside"))).isZero();
  }

  @Test
  void aHugeValueIsLeftOutAndNamed() {
    api.sql()
        .execute(
            "insert into orders (id, note) select n, repeat('x', 400000 * n) from generate_series(1, 9) n");
    assertThat(delivered("/all"))
        .map(event -> event.at("/data/row/note").asText().length() + "" + event.at("/data/omitted"))
        .hasSize(9)
        .containsOnly("400000", "800000", "0[\"note\"]");
  }

  @Test
  void whatIsWrittenWhileNoNodeRunsIsNeitherPrunedNorLost() {
    try (TestServer plain = Projects.server(SCHEMA, "").start()) {
      TestServer.Builder sender =
          Projects.server(
                  SCHEMA,
                  "webhooks: {late: {resource: pings, where: {id: {$lt: 3}}, url: '"
                      + URL
                      + "/late', secret: '"
                      + SECRET
                      + "'}}")
              .setting(
                  "DATABASE_URL", plain.config().get(DatabaseSettings.URL).orElseThrow().reveal())
              .setting("CHANGES_MAX_ENTRIES", "1")
              .setting("CHANGES_RETENTION", "250ms");
      sender.start().close();
      plain
          .sql()
          .execute(
              "insert into pings select generate_series(1, 104000); insert into pings values (0)");
      try (TestServer again = sender.start()) {
        again.runDueJobs();
      }
      assertThat(delivered("/late"))
          .map(event -> event.at("/data/key").asInt())
          .containsExactly(1, 2, 0);
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      resource: orders, url: U                                   | needs secret
      resource: orders, url: U, secret: hunter2hunter2           | must be whsec_
      resource: orders, url: ftp://hunter2, secret: S            | must be like https://host/path
      resource: order, url: U, secret: S                         | there is no resource
      resource: seen, url: U, secret: S                          | because it is a view
      resource: orders, on: [insert], url: U, secret: S          | create, update, delete
      resource: orders, fields: [risk], url: U, secret: S        | risk is hidden
      resource: orders, where: {state: a}, url: U, secret: S     | line 2: where.state
      resource: orders, where: {total: many}, url: U, secret: S  | line 2: where.total
      """)
  void aFaultyWebhookStopsTheStart(String webhook, String message) {
    String yaml =
        "resources: {orders: {hidden: [risk]}}\nwebhooks: {w: {"
            + webhook.replace(" U", " " + URL).replace(" S", " " + SECRET)
            + "}}";
    assertThatThrownBy(() -> Projects.server(SCHEMA, yaml).start())
        .hasMessageContaining(message)
        .hasMessageNotContaining("hunter2");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "'{\"z\":\"\\u0000\"}'",
        "json_build_object('a', 'theirs', 'more', repeat('x', 1100000))"
      })
  void aChangeThatCannotBeTestedFailsUnsentAndTakesNoOtherAlong(String data) {
    api.sql()
        .execute(
            "insert into docs values (1, '{\"a\":\"no\"}'), (2, %s), (3, '{}'), (4, '{\"a\":\"x\",\"unfiltered\":true}')"
                .formatted(data));
    assertThat(delivered("/docs")).map(event -> event.at("/data/key").asInt()).containsExactly(4);
    JsonNode failed = api.admin().get("/admin/runs?status=failed").json().get("data");
    assertThat(failed).hasSize(1);
    assertThat(failed.at("/0/error").asText()).contains("where could not be tested");
    assertThat(Json.parse(failed.at("/0/payload/body").asText()).get("data"))
        .isEqualTo(json("{'key':'2','unfiltered':true}"));
    String retry = "/admin/runs/" + failed.at("/0/id") + "/retry?wait=true";
    assertThat(api.admin().post(retry, null).json().get("status").asText()).isEqualTo("failed");
    assertThat(delivered("/docs")).hasSize(1);
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      truncate events                                          | events.reset
      truncate events_1                                        | events.reset
      drop table events_1                                      | events.reset
      alter table events detach partition events_1             | events.reset
      create table events_3 partition of events default        |
      create table e3 as select 3 as id; alter table e3 alter id set not null; alter table events attach partition e3 default | events.reset
      alter table events detach partition events_1; delete from events_1; alter table events attach partition events_1 default | events.reset
      alter table events_1 rename to events_one                |
      alter table events add note text                         |
      """)
  void rowsThatComeOrLeaveInBulkAreOneReset(String sql, String expected) {
    String schema =
        """
        create table events (id int primary key) partition by list (id);
        create table events_1 partition of events for values in (1);
        create table events_2 partition of events for values in (2);
        insert into events values (1), (2);
        """;
    String yaml =
        "resources: {events: {live: true, access: public}}\nwebhooks: {bulk: {resource: events, url: '%s/bulk', secret: '%s'}}"
            .formatted(URL, SECRET);
    try (TestServer server = Projects.server(schema, yaml).start();
        Feed stream = new Feed(server.url(), "/changes/events")) {
      server.sql().execute(sql);
      // A reload checks the triggers at once, as a node does every five seconds.
      server.admin().post("/admin/reload", null).expect(200);
      server.admin().post("/admin/reload", null).expect(200);
      server.runDueJobs();
      assertThat(delivered("/bulk"))
          .map(event -> event.get("type").asText())
          .isEqualTo(expected == null ? List.of() : List.of(expected));
      if (expected != null) {
        try (Feed resumed = new Feed(server.url(), "/changes/events?after=" + stream.id())) {
          resumed.expect("reset");
        }
      }
    }
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      textBlock =
          """
      int     | 1             | boolean | true
      boolean | true          | int     | 1
      text    | 1,"more":true | int     | 1
      text    | {"a":1}       | int     | 1
      """)
  void aValueIsSentAsItsColumnsNewTypeOrLeftOut(
      String before, String old, String after, String fresh) {
    api.sql().execute("alter table flags alter flag type " + before + " using null");
    api.admin().post("/admin/reload", null).expect(200);
    api.sql()
        .transaction(
            one ->
                one.dsl()
                    .execute(
                        "insert into flags values (1, {0}); alter table flags alter flag type "
                            + after
                            + " using null; insert into flags values (2, {1})",
                        DSL.inline(old),
                        DSL.inline(fresh)));
    List<JsonNode> sent =
        await().ignoreExceptions().until(() -> delivered("/flags"), all -> all.size() == 2);
    api.sql().execute("alter table flags alter flag type boolean using null");
    api.admin().post("/admin/reload", null).expect(200);
    assertThat(sent)
        .map(change -> change.at("/data/row").toString() + change.at("/data/omitted"))
        .containsExactlyInAnyOrder("{\"id\":1}[\"flag\"]", "{\"id\":2,\"flag\":" + fresh + "}");
  }
}
