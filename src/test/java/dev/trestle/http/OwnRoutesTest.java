package dev.trestle.http;

import static dev.trestle.example.db.Tables.TASKS;
import static dev.trestle.example.db.Tables.USERS;
import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.faults;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.annotation.JsonInclude;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.PropertyNamingStrategies;
import dev.trestle.example.db.tables.records.TasksRecord;
import dev.trestle.service.Accounts;
import dev.trestle.support.DocumentCheck;
import dev.trestle.support.ExampleTables;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import dev.trestle.validation.Rules;
import dev.trestle.validation.Validator;
import dev.trestle.worker.Delivery;
import dev.trestle.worker.Jobs;
import dev.trestle.worker.Queue;
import jakarta.validation.Valid;
import jakarta.validation.constraints.AssertTrue;
import jakarta.validation.constraints.Email;
import jakarta.validation.constraints.Min;
import jakarta.validation.constraints.NotBlank;
import jakarta.validation.constraints.Size;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/** Bodies, answers and sign-ins of a program's own routes. */
class OwnRoutesTest {
  record Name(String firstName, String lastName) {}

  record Card(Name fullName, List<Name> aliases) {}

  record Envelope(TasksRecord task) {}

  record Guest(
      @Email String mail,
      @Min(18) int age,
      @Size(max = 1) List<@NotBlank String> tags,
      @Nullable @Valid Guest partner) {
    @AssertTrue(message = "must be tagged from 100 on")
    boolean isKnown() {
      return age < 100 || !tags.isEmpty();
    }
  }

  record Login(String email, String password) {}

  private static final Queue<TasksRecord> EDITS = Queue.of("edits", TasksRecord.class);

  @RegisterExtension
  static final TrestleExtension api =
      TrestleExtension.of(
              new DocumentCheck(),
              app -> {
                Validator<Name> some = Validator.of(Name.class).partial();
                app.json(
                    mapper ->
                        mapper
                            .setPropertyNamingStrategy(PropertyNamingStrategies.SNAKE_CASE)
                            .setDefaultPropertyInclusion(JsonInclude.Include.NON_NULL));
                app.accounts(USERS, accounts -> accounts.routes(false).registerFields(USERS.NAME));
                app.post("/card")
                    .body(
                        Validator.of(Card.class)
                            .field("fullName", some)
                            .field(
                                "aliases",
                                Rules.each(Validator.of(Name.class).optional("lastName").asRule())))
                    .handle((call, card) -> card);
                app.post("/task")
                    .body(
                        Validator.of(Envelope.class)
                            .field(
                                "task",
                                Validator.of(TasksRecord.class)
                                    .pick(TASKS.TITLE)
                                    .field(TASKS.TITLE, Rules.trim())))
                    .handle((call, sent) -> call.rows(TASKS).create(sent.task).getTitle());
                app.post("/guest").body(Guest.class).handle((call, guest) -> true);
                app.get("/later")
                    .handle(call -> CompletableFuture.supplyAsync(() -> new Name("a", "b")));
                app.get("/never")
                    .problem(404, "not_found", "None.")
                    .handle(
                        call ->
                            CompletableFuture.supplyAsync(
                                () -> {
                                  throw Problem.notFound("None.");
                                }));
                app.post("/login")
                    .access(Access.PUBLIC)
                    .problem(401, "unauthorized", "Wrong.")
                    .problem(429, "rate_limited", "Often.")
                    .body(Login.class)
                    .handle(
                        (call, login) ->
                            call.service(Accounts.class).signIn(login.email, login.password));
                app.get("/me").access(Access.USER).handle(call -> call.caller().id(USERS.ID));
                app.consume(EDITS, (task, job) -> job.systemRows(TASKS).update(task));
              })
          .setting("BASE_DIR", ExampleTables.project(""))
          .setting("AUTH_RATE_LIMIT", "2/1h");

  @Test
  void aNestedValidatorTakesThePlaceOfTheTypes() {
    String card = "{'full_name':{'last_name':'b'},'aliases':[{'first_name':'c'}]}";
    assertThat(api.admin().post("/card", body(card)).expect(200).json()).isEqualTo(json(card));
    assertThat(faults(api.admin().post("/card", body("{'full_name':{'x':1},'aliases':[{}]}"))))
        .containsExactly("body.full_name.x unknown_field", "body.aliases[0].first_name required");
    assertThat(
            api.admin()
                .post("/task", body("{'task':{'title':' Tidy '}}"))
                .expect(200)
                .json()
                .asText())
        .isEqualTo("Tidy");
    assertThat(faults(api.admin().post("/task", body("{'task':{'title':'x','status':'done'}}"))))
        .containsExactly("body.task.title too_short", "body.task.status unknown_field");
  }

  @Test
  void jakartasAnnotationsAreCheckedAndDescribed() {
    api.admin().post("/guest", body("{'mail':'a@example.com','age':18,'tags':[]}")).expect(200);
    assertThat(
            faults(
                api.admin()
                    .post(
                        "/guest",
                        body(
                            "{'mail':'a','age':18,'tags':['a',' '],'partner':{'mail':'b@example.com','age':17,'tags':[]}}"))))
        .containsExactlyInAnyOrder(
            "body.mail invalid_format",
            "body.tags too_long",
            "body.tags[1] required",
            "body.partner.age too_small");
    assertThat(
            faults(
                api.admin().post("/guest", body("{'mail':'a@example.com','age':100,'tags':[]}"))))
        .containsExactly("body.known invalid");
    JsonNode guest =
        api.admin().get("/openapi.json").json().at("/components/schemas/Guest/properties");
    assertThat(
            Stream.of("/mail/format", "/age/minimum", "/tags/maxItems", "/tags/items/minLength")
                .map(place -> guest.at(place).asText()))
        .containsExactly("email", "18", "1", "1");
  }

  @Test
  void aFutureIsAwaited() {
    assertThat(api.admin().get("/later").json())
        .isEqualTo(json("{'first_name':'a','last_name':'b'}"));
    api.admin().get("/never").expect(404);
  }

  @Test
  void aRouteOfOnesOwnSignsInAsTheBuiltInOneDoes() {
    String id =
        api.service(Accounts.class).register("a@example.com", "long enough", Map.of("name", "A"));
    TestResponse session =
        api.client().post("/login", new Login("A@example.com", "long enough")).expect(200);
    assertThat(session.header("Cache-Control")).contains("no-store");
    assertThat(
            api.client()
                .header("Authorization", "Token " + session.json().get("access_token").asText())
                .get("/me")
                .text())
        .isEqualTo(id);
    assertThat(
            Stream.of("a@example.com", "b@example.com", "a@example.com")
                .map(login -> api.client().post("/login", new Login(login, "wrong")).status()))
        .containsExactly(401, 401, 429);
    assertThat(api.admin().get("/openapi.json").json().get("paths").has("/auth/login")).isFalse();
  }

  @Test
  void aQueuedRecordWritesWhatWasSetAndNothingElse() {
    TasksRecord task = api.systemRows(TASKS).get(1).orElseThrow();
    task.setDescription(null);
    api.service(Jobs.class).enqueue(EDITS, task, Delivery.NOW);
    api.sql().update(TASKS).set(TASKS.TITLE, "Newer").execute();
    api.runDueJobs();
    assertThat(
            api.systemRows(TASKS)
                .get(1)
                .orElseThrow()
                .into(TASKS.TITLE, TASKS.DESCRIPTION)
                .intoList())
        .containsExactly("Newer", null);
  }
}
