package dev.trestle.internal.store.pool;

import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.http.Access;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TrestleExtension;
import java.util.Map;
import org.jooq.impl.DSL;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class ClaimsListenerTest {
  @RegisterExtension
  static final TrestleExtension api =
      Projects.serve(
          """
      create table notes (id int primary key, n int); insert into notes values (1, 0);
      create function bump() returns int language sql as 'update notes set n = n + 1 returning n';
      """,
          "resources: {notes: {history: true, cache: 1m, access: public}}",
          app -> {
            app.get("/read")
                .access(Access.PUBLIC)
                .handle(call -> Map.of("n", call.sql().fetch("select n from notes").size()));
            app.get("/tagged")
                .access(Access.PUBLIC)
                .handle(
                    call ->
                        Map.of(
                            "n", call.sql().execute("/* a */ -- b\n update notes set n = n + 1")));
            app.get("/called")
                .access(Access.PUBLIC)
                .handle(
                    call ->
                        Map.of(
                            "n",
                            call.sql().select(DSL.function("bump", Integer.class)).fetch().size()));
          });

  @Test
  void aReadWithClaimsKeepsTheCache() {
    api.client().get("/api/notes/1").expect(200);
    api.client().get("/read").expect(200);
    assertThat(api.client().get("/api/notes/1").header("X-Cache")).contains("hit");
  }

  @ParameterizedTest
  @ValueSource(strings = {"/tagged", "/called"})
  void aWriteHasItsCallerAndDropsTheCache(String path) {
    api.client().get("/api/notes/1").expect(200);
    Jwts.as(api, "ann").get(path).expect(200);
    assertThat(api.client().get("/api/notes/1").json().get("n").asInt()).isEqualTo(1);
    assertThat(api.admin().get("/history/notes/1").json().at("/data/0/by").asText())
        .isEqualTo("ann");
  }
}
