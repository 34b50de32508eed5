package dev.trestle.internal.server;

import static dev.trestle.support.Answers.*;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.http.Call;
import dev.trestle.http.Middleware;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.json.Json;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import io.javalin.http.staticfiles.Location;
import java.io.OutputStream;
import java.net.URI;
import java.net.http.HttpClient;
import java.net.http.WebSocket;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Javalin's own handlers beside ours, and middleware around both. */
class JavalinTest {
  private static final Path SITE =
      Projects.write(Projects.temporary(), "public/index.html", "<p>home", "secret.txt", "secret");

  record Signed(String event) {}

  private static final Middleware ENVELOPE =
      new Middleware() {
        @Override
        public void before(Call call) {
          call.header("X-Signed").ifPresent(signature -> call.context().bodyAsBytes());
          if (call.header("X-Blocked").isPresent()) {
            throw Problem.forbidden("Blocked.");
          }
        }

        @Override
        public Reply after(Call call, Reply reply) {
          return call.header("X-Wrap")
              .flatMap(asked -> call.jsonOf(reply))
              .map(json -> reply.withJson(Map.of("status", reply.status(), "result", json)))
              .orElse(reply)
              .header("X-Seen", "yes");
        }
      };

  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
              "create table t (id int primary key); insert into t values (1)",
              "resources: {t: {cache: 1m}}",
              app -> {
                app.intercept(ENVELOPE);
                app.javalin(
                    config -> {
                      config.routes.get(
                          "/plain/{name}",
                          context -> context.result("hello " + context.pathParam("name")));

                      config.routes.put("/health", context -> context.result("another method"));
                      config.routes.ws(
                          "/socket",
                          socket ->
                              socket.onMessage(
                                  message -> message.send("echo " + message.message())));
                      config.staticFiles.add(SITE.resolve("public").toString(), Location.EXTERNAL);
                    });
                app.get("/tree/{owner}/<rest>").handle(call -> call.context().pathParamMap());
                app.get("/tree/{owner}/top")
                    .handle(call -> call.context().pathParamAsClass("owner", Integer.class).get());
                app.post("/stream")
                    .handle(
                        call ->
                            call.context()
                                .bodyInputStream()
                                .transferTo(OutputStream.nullOutputStream()));
                app.post("/again")
                    .body(Signed.class)
                    .handle(
                        (call, signed) -> call.context().bodyInputStream().readAllBytes().length);
                app.get("/any/*").handle(call -> List.of(call.context().pathParam("path")));
                app.post("/after")
                    .body(Signed.class)
                    .handle((call, signed) -> List.of(signed.event, call.context().body()));
                app.post("/before")
                    .use(
                        call ->
                            call.context().attribute("size", call.context().bodyAsBytes().length))
                    .body(Signed.class)
                    .handle(
                        (call, signed) ->
                            List.of(signed.event, call.context().<Object>attribute("size")));
              })
          .setting("CORS_ORIGINS", "https://app.example.test");

  @Test
  void whatMatchesNoRouteOfOursGoesToJavalin() {
    TestResponse plain =
        api.client()
            .header("Origin", "https://app.example.test")
            .bearer("not checked")
            .get("/plain/Ann");
    assertThat(plain.text()).isEqualTo("hello Ann");
    assertThat(plain.header("Access-Control-Allow-Origin")).contains("https://app.example.test");
    assertThat(ids(api.client().get("/api/t"))).containsExactly(1);
    assertThat(api.client().put("/health", "").text()).isEqualTo("another method");
    assertThat(api.client().get("/index.html").text()).isEqualTo("<p>home");
    assertThat(api.client().get("/nowhere").expect(404).json().path("code").asText())
        .isEqualTo("not_found");
    assertThat(api.client().delete("/health").expect(405).header("Allow")).contains("GET, HEAD");
    for (String path : List.of("/../secret.txt", "/%2e%2e/secret.txt", "/..%2fsecret.txt")) {
      assertThat(
              raw(api.url(), "GET " + path + " HTTP/1.1\nHost: localhost\nConnection: close\n\n"))
          .matches("(?s)HTTP/1.1 40[04] .*");
    }
  }

  @Test
  void aWebSocketAnswers() {
    CompletableFuture<String> heard = new CompletableFuture<>();
    WebSocket socket =
        HttpClient.newHttpClient()
            .newWebSocketBuilder()
            .buildAsync(
                URI.create("ws://" + api.url().getAuthority() + "/socket"),
                new WebSocket.Listener() {
                  @Override
                  public CompletableFuture<?> onText(
                      WebSocket from, CharSequence text, boolean last) {
                    heard.complete(text.toString());
                    return null;
                  }
                })
            .join();
    socket.sendText("a", true);
    assertThat(heard).succeedsWithin(Duration.ofMinutes(1)).isEqualTo("echo a");
    socket.abort();
  }

  @Test
  void aWildcardTakesTheRestOfThePath() {
    assertThat(api.client().get("/tree/7/a/b%20c").json())
        .isEqualTo(json("{'owner':'7','rest':'a/b c'}"));
    assertThat(api.client().get("/tree/7/top").text()).isEqualTo("7");
    assertThat(api.client().get("/any/a/b").json()).isEqualTo(json("['a/b']"));
    assertThat(names(api.client().get("/openapi.json").json().get("paths")))
        .contains("/tree/{owner}/{rest}", "/any/{path}");
  }

  @Test
  void theRawBodyStaysReadable() {
    for (String event : List.of("é", "x".repeat(100_000))) {
      String sent = "{ \"event\" : \"" + event + "\" }";
      assertThat(api.client().post("/after", sent).json())
          .isEqualTo(Json.tree(List.of(event, sent)));
      assertThat(api.client().post("/before", sent).json())
          .isEqualTo(Json.tree(List.of(event, sent.getBytes(StandardCharsets.UTF_8).length)));
    }
  }

  @Test
  void anUnreadBodyStreamsBeyondTheLimitAndAValidatedOneIsReadAgain() {
    assertThat(api.client().post("/stream", new byte[12_000_000]).text()).isEqualTo("12000000");
    assertThat(api.client().post("/again", "{\"event\":\"a\"}").text()).isEqualTo("13");
  }

  @Test
  void aFileIsImportedThoughItsBytesWereRead() {
    api.client()
        .header("X-Signed", "1")
        .header("Content-Type", "text/csv")
        .post("/api/t", "id\n2\n")
        .expect(201);
  }

  @Test
  void anInterceptorSeesAndWrapsEveryAnswer() {
    TestClient wrapped = api.client().header("X-Wrap", "1");
    assertThat(wrapped.get("/nowhere").expect(404).json().at("/result/code").asText())
        .isEqualTo("not_found");
    assertThat(wrapped.bearer("wrong").get("/api/t").expect(401).json().path("status").asInt())
        .isEqualTo(401);
    for (int i = 0; i < 2; i++) {
      assertThat(wrapped.get("/api/t/1").json())
          .isEqualTo(json("{'status':200,'result':{'id':1}}"));
    }
    assertThat(wrapped.get("/api/t?format=csv").text()).isEqualTo("id\r\n1\r\n");
    assertThat(wrapped.delete("/api/t/1").expect(204).header("X-Seen")).contains("yes");
    api.client().header("X-Blocked", "1").get("/api/t").expect(403);
  }
}
