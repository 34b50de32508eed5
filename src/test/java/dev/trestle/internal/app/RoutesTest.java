package dev.trestle.internal.app;

import static dev.trestle.example.db.Tables.PRODUCTS;
import static dev.trestle.example.db.Tables.TASKS;
import static dev.trestle.support.Answers.*;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import ch.qos.logback.classic.Level;
import ch.qos.logback.classic.Logger;
import ch.qos.logback.classic.spi.ILoggingEvent;
import ch.qos.logback.core.read.ListAppender;
import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.Trestle;
import dev.trestle.example.db.tables.records.ProductsRecord;
import dev.trestle.http.Access;
import dev.trestle.http.Call;
import dev.trestle.http.EventSink;
import dev.trestle.http.Middleware;
import dev.trestle.http.Param;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import dev.trestle.validation.Rules;
import dev.trestle.validation.Validator;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.math.BigDecimal;
import java.net.http.HttpClient;
import java.net.http.HttpRequest;
import java.net.http.HttpResponse;
import java.time.Duration;
import java.time.LocalDate;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.slf4j.LoggerFactory;

class RoutesTest {
  record Line(int quantity) {}

  record Basket(String name, List<Line> lines, @Nullable Basket inner) {}

  private static final Param<Integer> SIZE =
      Param.query("size", Integer.class, Rules.max(9)).orElse(1);
  private static final Param<List<UUID>> IDS = Param.query("ids", UUID.class).list();
  private static final Param<String> SHOP = Param.header("X-Shop", String.class, Rules.lowercase());
  private static final Param<LocalDate> DAY = Param.path("day", LocalDate.class);
  private static final BlockingQueue<EventSink> STREAMS = new LinkedBlockingQueue<>();

  @RegisterExtension static final TrestleExtension api = TrestleExtension.of(RoutesTest::declare);

  private static void declare(Trestle.Builder app) {
    app.use(stamp("app"))
        .onError(ArithmeticException.class, e -> Problem.of(418, "maths", e.getMessage()));
    app.resource(PRODUCTS, products -> products.hidden(PRODUCTS.STOCK));
    app.group(
        "/v1",
        group -> {
          group.tags("baskets").use(stamp("group"));
          group
              .post("/baskets/{day}")
              .summary("Fill a basket")
              .use(stamp("route"))
              .params(SIZE, IDS, SHOP, DAY)
              .returns(201, Basket.class)
              .problem(409, "full", "It is full.")
              .example(new Basket("a", List.of(), null))
              .body(Validator.of(Basket.class).field("name", Rules.trim()))
              .handle(
                  (call, basket) ->
                      new Basket(
                          basket.name
                              + call.get(SIZE)
                              + call.get(IDS)
                              + call.get(SHOP)
                              + call.get(DAY),
                          basket.lines,
                          basket.inner));
        });
    app.get("/api/tasks/{number}")
        .handle(call -> Map.of("half", 10 / call.param("number", TASKS.ID)));
    app.get("/product")
        .returns(200, ProductsRecord.class)
        .handle(
            call ->
                Map.of(
                    "all",
                    call.sql()
                        .select(PRODUCTS.ID, PRODUCTS.STOCK, PRODUCTS.PRICE)
                        .from(PRODUCTS)
                        .where(PRODUCTS.ID.eq(1L))
                        .fetch()));
    app.post("/sql")
        .handle(call -> call.sql().update(PRODUCTS).set(PRODUCTS.PRICE, BigDecimal.ZERO).execute());
    app.get("/bug").handle(call -> call.sql().fetch("select secret_column"));
    app.get("/admins").access(Access.ADMIN).handle(call -> null);
    app.get("/away").handle(call -> Reply.redirect("/there"));
    app.get("/file")
        .handle(call -> Reply.download("ré\r\n\".txt", "text/plain", out -> out.write('x')));
    app.get("/broken")
        .handle(
            call ->
                Reply.stream(
                    "text/plain",
                    out -> {
                      out.write(new byte[100_000]);
                      throw new IOException("Halfway");
                    }));
    app.get("/raw").handle(call -> call.context().status(203).html("<p>"));
    app.get("/events").handle(call -> Reply.events(Duration.ofMillis(20), STREAMS::add));
  }

  private static Middleware stamp(String name) {
    return new Middleware() {
      @Override
      public void before(Call call) {
        if (call.header("X-Stop").equals(Optional.of(name))) {
          throw Problem.forbidden(name);
        }
      }

      @Override
      public Reply after(Call call, Reply reply) {
        return reply.header("X-Path", reply.headers().getOrDefault("X-Path", "") + "/" + name);
      }
    };
  }

  @Test
  void checksAndBindsEveryPartOfARequest() {
    TestResponse made =
        api.client()
            .header("X-Shop", "B")
            .post("/v1/baskets/2026-01-31", body("{'name':' a ','lines':[{'quantity':'2'}]}"))
            .expect(201);
    assertThat(made.as(Basket.class))
        .isEqualTo(new Basket("a1[]b2026-01-31", List.of(new Line(2)), null));
    assertThat(
            faults(
                api.client()
                    .post(
                        "/v1/baskets/x?size=10&ids=1",
                        body(
                            "{'lines':[{'quantity':1.5}],'inner':{'name':'a','lines':[],'x':1}}"))))
        .containsExactly(
            "query.size too_large",
            "query.ids[0] invalid_format",
            "headers.X-Shop required",
            "params.day invalid_format",
            "body.name required",
            "body.lines[0].quantity invalid_type",
            "body.inner.x unknown_field");
    assertThat(detail(api.client().post("/v1/baskets/x?sise=1", "{}"), 400))
        .contains("The nearest is 'size'");
  }

  @Test
  void middlewareWrapsRoutesFromTheOutsideIn() {
    assertThat(api.client().post("/v1/baskets/x", "{}").header("X-Path"))
        .hasValue("/route/group/app");
    assertThat(
            api.client()
                .header("X-Stop", "group")
                .post("/v1/baskets/x", "{}")
                .expect(403)
                .header("X-Path"))
        .hasValue("/app");
    assertThat(api.client().get("/api/tasks").header("X-Path")).hasValue("/app");
  }

  @Test
  void aRouteReplacesAGeneratedOneAndExceptionsMapInOnePlace() {
    assertThat(api.client().get("/api/tasks/5").json()).isEqualTo(json("{'half':2}"));
    assertThat(faults(api.client().get("/api/tasks/x")))
        .containsExactly("params.number invalid_type");
    api.client().get("/api/tasks/0").expect(418);
    assertThat(faults(api.client().post("/sql", null))).containsExactly("body.price check_failed");
    assertThat(api.client().get("/bug").expect(500).text()).doesNotContain("secret_column");
    api.client().get("/admins").expect(401);
    api.admin().get("/admins").expect(204);
  }

  @Test
  void aReturnedRecordHidesWhatItsResourceHides() {
    assertThat(api.client().get("/product").json())
        .isEqualTo(json("{'all':[{'id':1,'price':49.00}]}"));
  }

  @Test
  void answersWithRedirectsFilesAndJavalinsContext() {
    assertThat(api.client().get("/away").expect(302).header("Location")).hasValue("/there");
    assertThat(api.client().get("/file").header("Content-Disposition"))
        .hasValue("attachment; filename=\"r____.txt\"; filename*=UTF-8''r%C3%A9%0D%0A%22.txt");
    TestResponse raw = api.client().get("/raw").expect(203);
    assertThat(raw.text() + raw.header("Content-Type").orElseThrow()).startsWith("<p>text/html");
  }

  @Test
  void aStreamThatBreaksCutsTheConnectionWithoutASecondError() {
    Logger javalin = (Logger) LoggerFactory.getLogger("io.javalin");
    ListAppender<ILoggingEvent> log = new ListAppender<>();
    log.start();
    javalin.addAppender(log);
    try {
      assertThatThrownBy(() -> api.client().get("/broken"))
          .isInstanceOf(UncheckedIOException.class);
      api.client().get("/away").expect(302);
    } finally {
      javalin.detachAppender(log);
    }
    assertThat(log.list).noneMatch(event -> event.getLevel() == Level.ERROR);
  }

  @Test
  @Timeout(60)
  void streamsEventsWithHeartbeatsUntilTheClientLeaves() throws Exception {
    AtomicBoolean closed = new AtomicBoolean();
    try (Stream<String> lines =
        HttpClient.newHttpClient()
            .send(
                HttpRequest.newBuilder(api.url().resolve("/events")).build(),
                HttpResponse.BodyHandlers.ofLines())
            .body()) {
      EventSink sink = STREAMS.take();
      sink.onClose(() -> closed.set(true));
      sink.send("line", new Line(1));
      assertThat(lines.dropWhile(line -> !line.startsWith("event")).limit(4))
          .containsExactly("event: line", "data: {\"quantity\":1}", "", ": heartbeat");
    }
    await().untilTrue(closed);
  }

  @Test
  void routesAppearInTheDocumentWithNamedComponents() {
    JsonNode document = api.client().get("/openapi.json").json();
    JsonNode operation = document.get("paths").get("/v1/baskets/{day}").get("post");
    assertThat(operation.get("tags")).isEqualTo(json("['baskets']"));
    assertThat(column(operation.get("parameters"), "name"))
        .containsExactly("size", "ids", "X-Shop", "day", "");
    assertThat(operation.at("/parameters/4/$ref").asText()).endsWith("/idempotencyKey");
    assertThat(operation.at("/requestBody/content/application~1json"))
        .isEqualTo(
            json(
                "{'schema':{'$ref':'#/components/schemas/Basket'},'example':{'name':'a','lines':[],'inner':null}}"));
    assertThat(names(operation.get("responses"))).contains("201", "409");
    assertThat(document.at("/components/schemas/Basket/properties/lines/items/$ref").asText())
        .endsWith("/Line");
    assertThat(document.at("/components/schemas/Basket/required"))
        .isEqualTo(json("['name','lines']"));
    assertThat(names(document.get("paths").get("/api/tasks/{number}")))
        .containsExactly("get", "put", "patch", "delete");
    assertThat(
            document
                .get("paths")
                .get("/api/tasks/{number}")
                .at("/delete/parameters/0/name")
                .asText())
        .isEqualTo("number");
  }
}
