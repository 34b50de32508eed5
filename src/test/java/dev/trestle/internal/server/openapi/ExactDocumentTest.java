package dev.trestle.internal.server.openapi;

import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.detail;
import static dev.trestle.support.Answers.json;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.http.Reply;
import dev.trestle.internal.rows.query.Operator;
import dev.trestle.support.DocumentCheck;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestServer;
import dev.trestle.testing.TrestleExtension;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ExactDocumentTest {
  private static final String SQL =
      """
      create domain code as text check (value ~ '^[A-Z]{3}-[0-9]{2}$');
      create table people (id serial primary key, first_name text not null, last_name text not null, secret text);
      create table films (id serial primary key, title text not null, code code not null, length int,
        person_id int references people);
      create table shelves (id serial primary key, room text, place int);
      create table bins (room text, place int, tags text[], sum int, primary key (room, place));
      insert into bins values ('a', 1, '{x,NULL}'), ('a,b', 2, null);
      insert into people (first_name, last_name) values ('Mary', 'Smith');
      insert into films (title, code, length, person_id) values ('Long', 'AAA-01', 120, 1), ('Short', 'AAA-02', 9, 1);
      """;
  private static final String YAML =
      "resources: {people: {hidden: [secret]}, shelves: {label: [room, place]}, films: {access: public}}\n";

  @RegisterExtension static final TrestleExtension api = Projects.documented(SQL, YAML);

  private static JsonNode document() {
    return api.client().get("/openapi.json").expect(200).json();
  }

  private static List<String> texts(JsonNode array) {
    return array.valueStream().map(JsonNode::asText).toList();
  }

  @Test
  void everyNameThatItListsIsTaken() {
    JsonNode parameters = document().at("/components/parameters");
    for (String list : List.of("sort", "fields", "include")) {
      List<String> names = texts(parameters.at("/" + list + "FilmsList/schema/items/enum"));
      assertThat(names)
          .anyMatch(name -> name.startsWith("person."))
          .noneMatch(name -> name.contains("secret"));
      names.forEach(name -> api.admin().get("/api/films?" + list + "=" + name).expect(200));
    }
  }

  @Test
  void theFilterParameterDescribesEveryOperatorForTheStudio() {
    JsonNode operators = document().at("/components/parameters/filter/x-operators");
    assertThat(operators.findValuesAsText("name"))
        .isEqualTo(Operator.NAMES.stream().map(name -> "$" + name).toList());
    assertThat(operators.valueStream().map(one -> String.join(" ", texts(one))))
        .contains("$gte ≥ order", "$contains contains containment", "$ne is not equality");
  }

  @Test
  void everyOperatorThatItListsIsTaken() {
    List<JsonNode> operators =
        document()
            .at("/paths/~1api~1films/get/parameters")
            .valueStream()
            .filter(one -> one.path("name").asText().contains("."))
            .toList();
    assertThat(operators)
        .extracting(one -> one.get("name").asText())
        .contains("length.gte", "title.contains", "personId.exists");
    for (JsonNode one : operators) {
      String value = one.at("/schema/type").asText().equals("boolean") ? "true" : "1";
      api.admin().get("/api/films?" + one.get("name").asText() + "=" + value).expect(200);
    }
  }

  @Test
  void aListOfNamesMayComeAsRepeats() {
    assertThat(
            api.admin()
                .get("/api/films?fields=title&fields=person.id&sort=personId&sort=length")
                .expect(200)
                .json()
                .get("data"))
        .isEqualTo(
            json("[{'title':'Short','person':{'id':1}},{'title':'Long','person':{'id':1}}]"));
  }

  @Test
  void theExampleOfACreateFitsItsDomain() {
    api.admin()
        .post(
            "/api/films",
            document().at("/paths/~1api~1films/post/requestBody/content/application~1json/example"))
        .expect(201);
  }

  @Test
  void aBulkCreateFitsItsAnswer() {
    assertThat(
            api.admin()
                .post("/api/shelves", body("[{'room':'A'},{'room':'B'}]"))
                .expect(201)
                .json()
                .get("data"))
        .hasSize(2);
  }

  @Test
  void aChildRouteIsDescribedWithCsvAndOnConflict() {
    JsonNode children = document().at("/paths/~1api~1people~1{id}~1films");
    assertThat(children.at("/get/parameters").findValuesAsText("$ref"))
        .contains("#/components/parameters/format");
    assertThat(children.at("/post/parameters").findValuesAsText("$ref"))
        .contains(
            "#/components/parameters/onConflict",
            "#/components/parameters/dryRun",
            "#/components/parameters/fieldsFilmsList");
    assertThat(children.at("/post/requestBody/content").fieldNames())
        .toIterable()
        .containsExactly("application/json", "text/csv");
    assertThat(document().at("/components/schemas/PeopleFilmsChildCreate/properties").fieldNames())
        .toIterable()
        .containsExactly("id", "title", "code", "length");

    // Each of these answers is held against the document.
    String path = "/api/people/1/films";
    TestClient csv = api.admin().header("Content-Type", "text/csv");
    csv.post(path + "?dryRun=true", "title,code\nNew,AAA-03\n").expect(200);
    csv.post(path, "title,code\nNew,AAA-03\n").expect(201);
    api.admin().post(path, body("[{'title':'Newer','code':'AAA-04'}]")).expect(201);
    api.admin()
        .post(path + "?onConflict=id", body("{'id':1,'title':'Longer','code':'AAA-01'}"))
        .expect(200);
    assertThat(
            api.admin()
                .get(path + "?format=csv&fields=title&sort=id")
                .expect(200)
                .text()
                .lines()
                .skip(1))
        .containsExactly("Longer", "Short", "New", "Newer");
  }

  @Test
  void compatibleIsRefusedWithWhatToWrite() {
    assertThatThrownBy(() -> Projects.server(SQL, "openapi: compatible").start())
        .hasMessageContainingAll("db/api.yaml line 1", "Remove the line", "write openapi: full");
  }

  @Test
  void aCompositeKeyMayComeAsGeneratedClientsEncodeIt() {
    assertThat(
            Stream.of("a,1", "a%2C1", "a%2c1", "a%2Cb,2")
                .map(
                    key ->
                        api.admin()
                            .get("/api/bins/" + key)
                            .expect(200)
                            .json()
                            .get("room")
                            .asText()))
        .containsExactly("a", "a", "a", "a,b");
    api.admin().get("/api/bins/a%2Cb%2C2").expect(400);
  }

  @Test
  void anAggregateListsItsFiltersAndAllowsNullsInArrays() {
    assertThat(document().at("/paths/~1aggregate~1bins/get/parameters").findValuesAsText("name"))
        .contains("room", "place")
        .doesNotContain("sum");
    assertThat(
            api.admin()
                .get("/aggregate/bins?by=tags&room=a")
                .expect(200)
                .json()
                .at("/data/0/by/tags"))
        .isEqualTo(json("['x',null]"));
  }

  @Test
  void aLabelIsDeclaredOrGuessed() {
    JsonNode schemas = document().at("/components/schemas");
    assertThat(texts(schemas.at("/People/x-label"))).containsExactly("firstName", "lastName");
    assertThat(texts(schemas.at("/Films/x-label"))).containsExactly("title");
    assertThat(texts(schemas.at("/Shelves/x-label"))).containsExactly("room", "place");
    assertThatThrownBy(() -> Projects.server(SQL, "resources: {films: {label: titel}}").start())
        .hasMessageContaining("titel");
  }

  @Test
  void aRefusedDeleteNamesTheTableThatRefers() {
    assertThat(detail(api.admin().delete("/api/people/1"), 409)).contains("films");
  }

  @Test
  void theFindingsAreForAdmins() {
    api.client().get("/admin/check").expect(401);
    assertThat(column(api.admin().get("/admin/check").expect(200).json().get("findings"), "id"))
        .contains("public-write:films");
  }

  @Test
  void itListsEveryCodeThatTheSourceAnswersWith() throws IOException {
    Pattern made = Pattern.compile("(?:Problem\\.|return )of\\(\\s*\\d{3},\\s*\"(\\w+)\"");
    List<String> codes = new ArrayList<>();
    try (Stream<Path> files = Files.walk(Path.of("src/main/java"))) {
      for (Path file :
          files
              .filter(Files::isRegularFile)
              .filter(one -> !one.toString().contains("example"))
              .toList()) {
        made.matcher(Files.readString(file)).results().forEach(code -> codes.add(code.group(1)));
      }
    }
    assertThat(texts(document().at("/components/schemas/Problem/properties/code/enum")))
        .containsAll(codes);
    assertThat(codes).contains("not_found", "too_large");
  }

  @Test
  void anAnswerThatIsNotDocumentedFailsTheseTests() {
    dev.trestle.Module odd =
        app ->
            app.get("/odd")
                .returns(200, Void.class)
                .handle(call -> Reply.json(200, Map.of("a", 1)));
    try (TestServer server = Projects.server("select 1", "", new DocumentCheck(), odd).start()) {
      server.admin().get("/odd").expect(500);
    }
  }
}
