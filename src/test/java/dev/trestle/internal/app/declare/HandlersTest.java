package dev.trestle.internal.app.declare;

import static dev.trestle.example.db.Tables.TASKS;
import static dev.trestle.example.db.Tables.USERS;
import static dev.trestle.support.Answers.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.example.Shop;
import dev.trestle.example.db.tables.records.OrganisationsRecord;
import dev.trestle.http.Access;
import dev.trestle.http.Call;
import dev.trestle.http.Listing;
import dev.trestle.http.Middleware;
import dev.trestle.http.Param;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.support.Accounts;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** What handlers of one's own meet: rights in their records, idempotency, tags and transactions. */
class HandlersTest {
  private static final Param<String> IF_MATCH = Param.header("If-Match", String.class);

  @RegisterExtension
  static final TrestleExtension api =
      TrestleExtension.of(
          new Shop(),
          app -> {
            var u = USERS.as("u");
            app.get("/aliased")
                .access(Access.USER)
                .handle(
                    call -> call.sql().select(u.ID, u.NAME, u.EMAIL).from(u).orderBy(u.ID).fetch());
            app.get("/joined")
                .access(Access.USER)
                .handle(
                    call -> call.sql().select(USERS.EMAIL, TASKS.ID).from(USERS, TASKS).fetch());
            app.post("/api/echo")
                .access(Access.PUBLIC)
                .handle(call -> call.context().json(Map.of("got", call.context().body())));
            app.get("/tag")
                .access(Access.PUBLIC)
                .params(IF_MATCH)
                .handle(call -> call.get(IF_MATCH));
            app.get("/lines")
                .access(Access.PUBLIC)
                .use(
                    new Middleware() {
                      @Override
                      public void before(Call call) {}

                      @Override
                      public Reply after(Call call, Reply reply) {
                        return reply.header(
                            "X-Json", String.valueOf(call.jsonOf(reply).isPresent()));
                      }
                    })
                .handle(call -> Reply.bytes("application/x-ndjson", "{}\n{}\n".getBytes(UTF_8)));
            app.post("/founder")
                .access(Access.USER)
                .body(OrganisationsRecord.class)
                .handle((call, given) -> Map.of("given", given.getFounderId() != null));
            Listing titles = Listing.of(TASKS.ID, TASKS.TITLE).key(TASKS.ID);
            app.get("/undone")
                .access(Access.PUBLIC)
                .transactional()
                .list(
                    titles,
                    call -> {
                      call.sql().update(TASKS).set(TASKS.TITLE, "touched").execute();
                      throw Problem.conflict("Not now.");
                    });
          });

  @Test
  void anAliasOrAJoinShowsNobodyElsesColumns() {
    TestClient ann = Accounts.registered(api, "ann");
    Accounts.registered(api, "bob");
    assertThat(ann.get("/aliased").expect(200).json())
        .isEqualTo(
            json("[{'id':1,'name':'ann','email':'ann@example.test'},{'id':2,'name':'bob'}]"));
    assertThat(ann.get("/joined").expect(200).text()).contains("\"id\":1").doesNotContain("@");
  }

  @Test
  void underAnIdempotencyKeyTheBodyArrivesAndTheAnswerRepeats() {
    TestClient client =
        api.client().header("Idempotency-Key", "once").header("Content-Type", "text/csv");
    for (int i = 0; i < 2; i++) {
      assertThat(client.post("/api/echo", "a,b").expect(200).json())
          .isEqualTo(json("{'got':'a,b'}"));
    }
  }

  @Test
  void aDeclaredHeaderHasTheTagAsItWasMade() {
    assertThat(api.client().header("If-Match", "\"v1-gzip\"").get("/tag").json().asText())
        .isEqualTo("\"v1\"");
  }

  @Test
  void linesOfJsonAreNotTakenForOneValue() {
    TestResponse lines = api.client().get("/lines").expect(200);
    assertThat(lines.text()).isEqualTo("{}\n{}\n");
    assertThat(lines.header("X-Json")).hasValue("false");
  }

  @Test
  void onlyAnAdminSuppliesWhatComesFromTheCaller() {
    TestClient ann = Accounts.registered(api, "ann");
    Map<String, Object> body = Map.of("name", "Hers", "founderId", 1);
    assertThat(ann.post("/founder", body).expect(200).json()).isEqualTo(json("{'given':false}"));
    assertThat(api.admin().post("/founder", body).expect(200).json())
        .isEqualTo(json("{'given':true}"));
  }

  @Test
  void aTransactionalListUndoesItsWrites() {
    api.admin().post("/api/tasks", Map.of("title", "kept")).expect(201);
    api.client().get("/undone").expect(409);
    assertThat(api.sql().fetchValues(TASKS.TITLE)).contains("kept").doesNotContain("touched");
  }
}
