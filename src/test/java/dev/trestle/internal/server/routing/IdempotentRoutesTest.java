package dev.trestle.internal.server.routing;

import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.concurrently;
import static dev.trestle.support.Answers.detail;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.http.Access;
import dev.trestle.http.Call;
import dev.trestle.support.Forms;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** {@code Idempotency-Key} on routes of one's own, and on uploads. */
class IdempotentRoutesTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          "create table calls (id serial primary key, text text)",
          "files: {access: {create: public}}",
          app -> {
            app.post("/pay")
                .access(Access.PUBLIC)
                .handle(call -> store(call, call.context().body()));
            app.patch("/pay").access(Access.PUBLIC).handle(call -> store(call, "patched"));
            app.post("/form")
                .access(Access.PUBLIC)
                .handle(
                    call -> {
                      call.context()
                          .header("X-Receipt", "r" + store(call, call.context().formParam("text")));
                      call.context().cookie("session", "secret");
                      return null;
                    });
          });

  private static Object store(Call call, String text) {
    return call.sql().fetchValue("insert into calls (text) values (?) returning id", text);
  }

  private static TestClient once() {
    return api.client().header("Idempotency-Key", "k");
  }

  private static List<String> stored() {
    return column(api.admin().get("/api/calls"), "text");
  }

  @ParameterizedTest
  @ValueSource(strings = {"application/json", "text/plain", "text/csv"})
  void aRouteOutsideApiWritesOnce(String type) {
    TestClient client = once().header("Content-Type", type);
    assertThat(concurrently(4, i -> client.post("/pay", "12").expect(200).text()))
        .containsOnly("1");
    assertThat(client.post("/pay", "12").header("Idempotent-Replayed")).hasValue("true");
    client.post("/pay", "13").expect(409);
    client.patch("/pay", "12").expect(409);
    assertThat(stored()).containsExactly("12");
  }

  @Test
  void everyMethodThatWritesTakesTheKey() {
    once().patch("/pay", "{}").expect(200);
    once().patch("/pay", "{}").expect(200);
    assertThat(stored()).containsExactly("patched");
  }

  @Test
  void aFormIsReadAndItsHeadersAreRepeatedWithoutCookies() {
    TestClient client = once().header("Content-Type", "application/x-www-form-urlencoded");
    assertThat(client.post("/form", "text=a+b").expect(204).header("Set-Cookie")).isPresent();
    TestResponse repeat = client.post("/form", "text=a+b").expect(204);
    assertThat(repeat.header("X-Receipt")).hasValue("r1");
    assertThat(repeat.header("Set-Cookie")).isEmpty();
    assertThat(stored()).containsExactly("a b");
  }

  @Test
  void anUploadIsStoredOnce() {
    JsonNode first = Forms.post(once(), "/files", "a.txt", "text/plain", "one").expect(201).json();
    assertThat(Forms.post(once(), "/files", "a.txt", "text/plain", "one").expect(201).json())
        .isEqualTo(first);
    Forms.post(once(), "/files", "a.txt", "text/plain", "two").expect(409);
    assertThat(api.sql().fetch("table trestle.files")).hasSize(1);
  }

  @Test
  void aMultipartBodyThatTheHandlerReadsItselfIsRefused() {
    assertThat(detail(Forms.post(once(), "/pay", "a.txt", "text/plain", "one"), 415))
        .contains("Idempotency-Key");
    assertThat(stored()).isEmpty();
  }
}
