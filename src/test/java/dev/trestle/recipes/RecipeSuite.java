package dev.trestle.recipes;

import static dev.trestle.support.Answers.body;
import static org.assertj.core.api.Assertions.assertThat;

import dev.trestle.internal.app.reload.LiveApi;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.testing.TestApi;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Random;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.DynamicTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.TestFactory;

/**
 * What must hold of each recipe: the matrix of callers, operations and paths, and that private rows
 * change no answer.
 */
abstract class RecipeSuite {
  abstract Recipe recipe();

  abstract TestApi api();

  /** A heading of callers, and then for each resource the keys that each of them sees. */
  abstract String reads();

  /** A heading of callers, and then for each write the status that each of them gets. */
  abstract String writes();

  /** The caller from whom {@link #privateChanges} must stay hidden. */
  abstract String observer();

  /** SQL with @ for a word and # for a fresh number above 1,000. */
  abstract List<String> privateChanges();

  @TestFactory
  Stream<DynamicTest> everyPathShowsEachCallerTheirRows() {
    return matrix(reads()).entrySet().stream()
        .map(
            column ->
                DynamicTest.dynamicTest(
                    column.getKey(),
                    () -> {
                      assertThat(column.getValue().keySet())
                          .isEqualTo(model().resources().keySet());
                      model()
                          .resources()
                          .values()
                          .forEach(
                              new ReadPaths(api().admin(), as(column.getKey()), column.getValue())
                                  ::check);
                    }));
  }

  @TestFactory
  Stream<DynamicTest> everyWayToWriteGivesEachCallerOneVerdict() {
    return matrix(writes()).entrySet().stream()
        .map(
            column ->
                DynamicTest.dynamicTest(
                    column.getKey(),
                    () ->
                        column
                            .getValue()
                            .forEach(
                                (line, status) ->
                                    check(as(column.getKey()), line, Integer.parseInt(status)))));
  }

  @Test
  void noAnswerChangesWithOthersPrivateRows() {
    Random random = new Random(20);
    List<String> reads = Stream.generate(() -> randomRead(random)).limit(120).toList();
    List<String> before = answers(reads, "select");
    assertThat(before).filteredOn(answer -> answer.startsWith("200")).hasSizeGreaterThan(60);
    for (int round = 0; round < 4; round++) {
      StringBuilder sql = new StringBuilder();
      for (String change : privateChanges()) {
        if (round == 0 || random.nextBoolean()) {
          sql.append(
                  change
                      .replace("@", List.of("new", "e", "a", "zz").get(round))
                      .replace("#", "" + (1_001 + random.nextInt(1_000_000))))
              .append(';');
        }
      }
      assertThat(answers(reads, sql + "analyze")).isEqualTo(before);
    }
  }

  @Test
  void checkFindsNothingUnsafe() {
    assertThat(api().admin().get("/admin/check").expect(200).json().get("findings"))
        .filteredOn(finding -> finding.get("level").asText().equals("unsafe"))
        .isEmpty();
  }

  TestClient as(String caller) {
    return recipe().client(api(), caller);
  }

  private void check(TestClient client, String line, int status) {
    api().reset();
    String untouched = contents();
    WritePaths write = WritePaths.parse(api(), model(), line);
    List<Function<TestClient, TestResponse>> others = write.others();
    TestResponse plain = write.plain(client);
    assertThat(plain.status()).as(line + ": " + plain).isEqualTo(status);
    String expected = contents();
    assertThat(expected.equals(untouched)).as(line + " changed nothing").isEqualTo(status >= 400);
    for (Function<TestClient, TestResponse> way : others) {
      if (status < 400) {
        api().reset();
      }
      TestResponse answer = way.apply(client);
      assertThat(answer.status()).as(answer.toString()).isLessThan(status < 400 ? 300 : 500);
      assertThat(contents()).as(line + ": " + answer).isEqualTo(expected);
    }
  }

  private List<String> answers(List<String> reads, String change) {
    api().reset();
    api().sql().execute(change);
    TestClient client = as(observer());
    Stream<Supplier<TestResponse>> writes =
        matrix(writes()).get(observer()).entrySet().stream()
            .filter(write -> Integer.parseInt(write.getValue()) >= 400)
            .map(write -> () -> WritePaths.parse(api(), model(), write.getKey()).plain(client));
    return Stream.concat(
            reads.stream().<Supplier<TestResponse>>map(path -> () -> client.get(path)), writes)
        .map(Supplier::get)
        .map(answer -> answer.status() + " " + answer.text() + answer.header("ETag"))
        .toList();
  }

  private String randomRead(Random random) {
    ApiResource resource = pick(random, List.copyOf(model().resources().values()));
    String near = pick(random, List.copyOf(resource.relations().preferred().keySet()));
    ApiResource middle = resource.relations().preferred().get(near).target();
    String far = pick(random, List.copyOf(middle.relations().preferred().keySet()));
    ApiResource end = middle.relations().preferred().get(far).target();
    ApiField field = pick(random, end.fieldsShownTo(Audience.ANONYMOUS));
    String test =
        field.codec().isText()
            ? "{'$contains':'e'}"
            : field.codec().isInteger() ? "{'$gt':" + random.nextInt(4) + "}" : "{'$exists':true}";
    List<String> pieces =
        List.of(
            "include=" + near + "." + far,
            "filter={'" + near + "." + far + "." + field + "':" + test + "}",
            "filter={'"
                + near
                + "."
                + far
                + "':{'"
                + pick(random, List.of("$some", "$none", "$every"))
                + "':{'"
                + field
                + "':"
                + test
                + "}}}",
            near + "." + far + ".exists=" + random.nextBoolean(),
            "sort=-" + near + "." + middle.key().get(0),
            "q=e",
            "count=estimated",
            "limit=1",
            "page=2",
            "format=csv");
    return body(
        random.nextInt(6) == 0 && resource.key().size() == 1
            ? "/api/"
                + resource
                + "/"
                + (1 + random.nextInt(3))
                + pick(random, List.of("/" + near, "?" + pieces.get(0)))
            : "/api/"
                + resource
                + "?"
                + pick(random, pieces.subList(0, 5))
                + "&"
                + pick(random, pieces.subList(5, 10)));
  }

  private String contents() {
    return String.valueOf(
        api()
            .sql()
            .fetchValue(
                "select "
                    + model().resources().keySet().stream()
                        .map(table -> "array(select t::text from " + table + " t order by 1)::text")
                        .collect(Collectors.joining(" || "))));
  }

  private ApiModel model() {
    return api().service(LiveApi.class).current().rows().model();
  }

  private static <T> T pick(Random random, List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }

  /** By caller, and then by the first cell of each line. */
  private static Map<String, Map<String, String>> matrix(String table) {
    List<List<String>> lines =
        table
            .lines()
            .map(line -> Stream.of(line.split("\\|", -1)).map(String::strip).toList())
            .toList();
    Map<String, Map<String, String>> columns = new LinkedHashMap<>();
    for (List<String> line : lines.subList(1, lines.size())) {
      for (int i = 1; i < line.size(); i++) {
        columns
            .computeIfAbsent(lines.get(0).get(i), unused -> new LinkedHashMap<>())
            .put(line.get(0), line.get(i));
      }
    }
    return columns;
  }
}
