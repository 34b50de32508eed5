package dev.trestle.internal.server.reply;

import static dev.trestle.support.Answers.detail;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.http.Access;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.service.Accounts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.UUID;
import java.util.stream.Stream;
import java.util.zip.GZIPInputStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** gzip, and the headers that must stay right with it. */
class CompressionTest {
  private static final String LONG = "word ".repeat(400);

  /** It holds the service from the start, so no call stands between it and the tokens. */
  private record SignUp(Accounts accounts) {
    Accounts.Session signUp() {
      return accounts.issueTokens(
          accounts.register(UUID.randomUUID() + "@example.test", "long enough", Map.of()));
    }
  }

  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          """
      create table users (id serial primary key, email text not null unique, password_hash text, bio text default repeat('word ', 400));
      create table notes (id serial primary key, text text);
      insert into notes (text) values (repeat('word ', 400)), ('short');
      """,
          "auth: {register: true}\nresources: {notes: {access: public}}",
          app -> {
            app.provide(SignUp.class, all -> new SignUp(all.service(Accounts.class)));
            app.post("/session")
                .access(Access.PUBLIC)
                .handle(call -> List.of(LONG, call.service(SignUp.class).signUp()));
            app.post("/token")
                .access(Access.PUBLIC)
                .handle(
                    call ->
                        Reply.json(
                                200,
                                Map.of(
                                    "text",
                                    LONG,
                                    "jwt",
                                    call.service(SignUp.class).signUp().accessToken()))
                            .header("Cache-Control", "private"));
            app.get("/broken")
                .access(Access.PUBLIC)
                .handle(
                    call ->
                        Reply.stream(
                            "text/plain",
                            out -> {
                              out.write(LONG.getBytes(UTF_8));
                              throw Problem.conflict("no");
                            }));
            app.get("/events")
                .access(Access.PUBLIC)
                .handle(
                    call ->
                        Reply.events(
                            Duration.ofHours(1),
                            sink -> {
                              Stream.of("a", LONG, "b").forEach(text -> sink.send("note", text));
                              sink.close();
                            }));
          });

  private static TestClient asking() {
    return api.client().header("Accept-Encoding", "br, gzip");
  }

  private static String decompressed(TestResponse answer) throws IOException {
    assertThat(answer.header("Content-Encoding")).contains("gzip");
    assertThat(answer.header("Vary").orElseThrow()).endsWith("Accept-Encoding");
    return new String(
        new GZIPInputStream(new ByteArrayInputStream(answer.bytes())).readAllBytes(), UTF_8);
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "/api/notes",
        "/api/notes/1",
        "/api/notes?format=csv",
        "/openapi.json",
        "/docs/swagger-ui.css"
      })
  void compressesTextForThoseWhoAsk(String path) throws IOException {
    TestResponse plain =
        api.client().header("Accept-Encoding", "gzip;q=0, *").get(path).expect(200);
    assertThat(plain.header("Content-Encoding")).isEmpty();
    assertThat(plain.header("Vary"))
        .contains(
            path.matches("/api/notes(\\?.*)?") ? "Accept, Accept-Encoding" : "Accept-Encoding");
    TestResponse compressed = asking().get(path);
    assertThat(decompressed(compressed)).isEqualTo(plain.text());
    assertThat(compressed.bytes().length).isLessThan(plain.bytes().length / 2);
  }

  @Test
  void leavesWhatIsSmallOrHoldsTokens() {
    TestResponse registered =
        asking()
            .post("/auth/register", Map.of("email", "a@example.test", "password", "long enough"));
    assertThat(registered.text()).hasSizeGreaterThan(2000);
    for (TestResponse answer :
        List.of(
            registered, asking().get("/api/notes/2"), asking().get("/api/notes?format=csv&id=2"))) {
      assertThat(answer.header("Content-Encoding")).as(answer.toString()).isEmpty();
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"/session", "/token"})
  void issuingTokensMarksTheAnswerAndItsReplay(String path) {
    TestClient repeating = asking().header("Idempotency-Key", path);
    List<TestResponse> answers =
        List.of(asking().post(path, null), repeating.post(path, null), repeating.post(path, null));
    assertThat(answers.get(2).header("Idempotent-Replayed")).contains("true");
    for (TestResponse answer : answers) {
      assertThat(answer.expect(200).header("Content-Encoding")).isEmpty();
      assertThat(answer.header("Cache-Control")).contains("no-store");
      assertThat(answer.text()).contains(LONG);
    }
  }

  /** There are more requests than the server has threads, so that the marked one serves again. */
  @Test
  void theMarkEndsWithItsRequest() {
    asking().post("/session", null).expect(200);
    for (int i = 0; i < 100; i++) {
      assertThat(asking().get("/api/notes/1").header("Content-Encoding")).contains("gzip");
    }
  }

  @Test
  void eventsAreNotCompressed() {
    TestResponse events = asking().get("/events").expect(200);
    assertThat(events.header("Content-Encoding")).isEmpty();
    assertThat(events.text()).containsSubsequence("data: a\n", "data: " + LONG, "data: b\n");
  }

  @Test
  void aFailureBeforeAnyByteHasLeftIsAPlainProblem() {
    TestResponse refusal = asking().get("/broken");
    assertThat(refusal.header("Content-Encoding")).isEmpty();
    assertThat(detail(refusal, 409)).isEqualTo("no");
  }

  @ParameterizedTest
  @ValueSource(strings = {"/api/notes/1", "/openapi.json", "/docs/swagger-ui.css"})
  void eachFormHasItsOwnTag(String path) {
    String plain = api.client().get(path).header("ETag").orElseThrow();
    String compressed = asking().get(path).header("ETag").orElseThrow();
    assertThat(compressed).isNotEqualTo(plain);
    for (String tag : List.of(plain, compressed)) {
      assertThat(asking().header("If-None-Match", tag).get(path).expect(304).header("ETag"))
          .contains(tag);
    }
  }

  @Test
  void aCompressedTagGuardsAWrite() {
    TestClient guarded =
        asking().header("If-Match", asking().get("/api/notes/1").header("ETag").orElseThrow());
    guarded.patch("/api/notes/1", Map.of("text", "new")).expect(200);
    guarded.patch("/api/notes/1", Map.of("text", "newer")).expect(412);
  }
}
