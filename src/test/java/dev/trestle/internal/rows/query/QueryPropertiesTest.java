package dev.trestle.internal.rows.query;

import static dev.trestle.support.Answers.*;
import static dev.trestle.support.Answers.allPages;
import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.column;
import static dev.trestle.support.Answers.total;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.BooleanNode;
import com.fasterxml.jackson.databind.node.IntNode;
import com.fasterxml.jackson.databind.node.NullNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TrestleExtension;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Random;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

/**
 * Random requests from fixed seeds, judged by an evaluation that shares no code with the planner.
 */
class QueryPropertiesTest {
  private static final List<String> WORDS = List.of("a", "A", "ab", "b%", "_", "ba");
  private static final List<String> FIELDS = List.of("n", "t", "parent.n");

  @RegisterExtension
  static final TrestleExtension api =
      Projects.documented(
              """
      create table parents (id int primary key, n int);
      create table items (id int primary key, n int, t text, parent_id int references parents, doc jsonb, tags text[], at timestamptz, ip inet, span interval, price numeric(4, 1));
      insert into parents values (1, 1), (2, 2), (3, null);
      insert into items select g, nullif(g % 5, 0), (array['a', 'A', 'ab', 'b%', '_', 'ba'])[g % 7], nullif(g % 4, 0) from generate_series(1, 60) g;
              create function pick(n int default 1, t text default '', doc jsonb default null, tags text[] default null,
                at timestamptz default null, ip inet default null, span interval default null) returns setof items
                language sql stable as 'table items';
              """,
              "functions: {pick: {}}")
          .keepData();

  private record Generated(JsonNode filter, Predicate<JsonNode> matches) {}

  @Test
  void filtersSortsAndPagesAgreeWithAnIndependentEvaluation() {
    List<JsonNode> rows =
        api.client()
            .get("/api/items?limit=60&include=parent")
            .json()
            .get("data")
            .valueStream()
            .toList();
    Random random = new Random(4);
    for (int i = 0; i < 250; i++) {
      Generated filter = filter(random, 3);
      List<String> sort =
          Stream.generate(() -> (random.nextBoolean() ? "-" : "") + pick(random, FIELDS))
              .limit(1 + random.nextInt(3))
              .toList();
      Comparator<JsonNode> order =
          Stream.concat(
                  sort.stream(),
                  Stream.of(sort.get(sort.size() - 1).startsWith("-") ? "-id" : "id"))
              .map(QueryPropertiesTest::order)
              .reduce(Comparator::thenComparing)
              .orElseThrow();
      List<String> expected =
          rows.stream()
              .filter(filter.matches)
              .sorted(order)
              .map(row -> row.get("id").asText())
              .toList();
      int limit = 5 + random.nextInt(20);
      int skip = random.nextInt(40);
      String path =
          "/api/items?limit="
              + limit
              + "&sort="
              + String.join(",", sort)
              + "&filter="
              + Percent.encode(filter.filter.toString());
      assertThat(column(allPages(api.client(), path), "id"))
          .as("%s %s", sort, filter.filter)
          .isEqualTo(expected);
      TestResponse page = api.client().get(path + "&skip=" + skip);
      assertThat(column(page, "id")).isEqualTo(expected.stream().skip(skip).limit(limit).toList());
      assertThat(total(page)).isEqualTo(expected.size());
    }
  }

  @Test
  void noRequestEarnsA500() {
    List<String> names =
        List.of(
            "id",
            "n",
            "t",
            "doc",
            "doc.a.0",
            "tags",
            "at",
            "ip",
            "span",
            "price",
            "parent",
            "parentId",
            "parent.items",
            "parent.n",
            "at.year",
            "parent.items:count",
            "count",
            "",
            ".",
            "\0",
            "$or",
            "$not");
    List<String> values =
        List.of(
            "1",
            "-1",
            "1e400",
            "1e-99999",
            "99999999999999999999",
            "null",
            "true",
            "[]",
            "[null]",
            "[[1],[2,3]]",
            "[['a'],['b','c']]",
            "{}",
            "{'a':1e999999}",
            "''",
            "'\\u0000'",
            "'\\ud800'",
            "'NaN'",
            "'2026-02-30'",
            "'294277-01-01'",
            "'0000-01-01T00:00+19'",
            "'P9999999999Y'",
            "'%'",
            "'{'",
            "'a,b'",
            "[{'n':1}]");
    Random random = new Random(5);
    for (int i = 0; i < 5_000; i++) {
      String name = pick(random, names);
      String value = body(pick(random, values));
      String operator = pick(random, Operator.NAMES);
      String text = Percent.encode(value.replace("\"", ""));
      TestResponse answer =
          switch (i % 10) {
            case 5 ->
                api.client()
                    .get(
                        "/aggregate/items?"
                            + pick(random, GroupQueries.PARAMETERS)
                            + "="
                            + (random.nextBoolean() ? text : Percent.encode(name)));
            case 6 ->
                api.client()
                    .get(
                        "/aggregate/items?by="
                            + Percent.encode(name)
                            + "&having="
                            + Percent.encode(
                                "{"
                                    + Json.text("by." + name)
                                    + ":{\"$"
                                    + operator
                                    + "\":"
                                    + value
                                    + "}}"));
            case 7 ->
                random.nextBoolean()
                    ? api.client().get("/rpc/pick?" + Percent.encode(name) + "=" + text)
                    : api.client().post("/rpc/pick", "{" + Json.text(name) + ":" + value + "}");
            case 8 ->
                api.client()
                    .get(
                        "/api/parents?include=items&"
                            + pick(
                                random,
                                List.of(
                                    "items:sort",
                                    "items:limit",
                                    "items:filter",
                                    "items:count." + operator,
                                    ":limit",
                                    "qMode=words&q"))
                            + "="
                            + pick(
                                random,
                                List.of(
                                    text,
                                    Percent.encode(name),
                                    Percent.encode(
                                        "{"
                                            + Json.text(name)
                                            + ":{\"$"
                                            + operator
                                            + "\":"
                                            + value
                                            + "}}"))));
            case 9 ->
                api.client()
                    .post(
                        "/batch",
                        "{\"operations\":[{\"method\":\"PATCH\",\"path\":\"/api/items/1\",\"body\":{"
                            + Json.text(name)
                            + ":{\"$inc\":"
                            + value
                            + "}}},{\"method\":\"GET\",\"path\":\"/api/items/0\"}]}");
            case 0 ->
                api.client()
                    .get("/api/items?" + Percent.encode(name + "." + operator) + "=" + text);
            case 1 ->
                api.client()
                    .get(
                        "/api/items?filter="
                            + Percent.encode(
                                "{" + Json.text(name) + ":{\"$" + operator + "\":" + value + "}}"));
            case 2 ->
                api.client()
                    .get(
                        "/api/items?"
                            + pick(random, ListQuery.PARAMETERS)
                            + "="
                            + (random.nextBoolean() ? text : Percent.encode(name)));
            case 3 ->
                api.client()
                    .send(
                        pick(random, List.of("GET", "PUT", "POST")),
                        "/api/parents/x" + text + pick(random, List.of("", "/items")),
                        value);
            default ->
                api.client().post("/api/items", "{\"id\":1," + Json.text(name) + ":" + value + "}");
          };
      assertThat(answer.status()).as("%s %s %s", name, value, answer).isLessThan(500);
    }
  }

  private static Generated filter(Random random, int depth) {
    int kind = depth == 0 ? 3 : random.nextInt(5);
    if (kind > 2) {
      return test(random);
    }
    Generated a = filter(random, depth - 1);
    Generated b = filter(random, depth - 1);
    return kind == 0
        ? new Generated(Json.object().set("$not", a.filter), a.matches.negate())
        : new Generated(
            Json.object().set(kind == 1 ? "$and" : "$or", Json.array().add(a.filter).add(b.filter)),
            kind == 1 ? a.matches.and(b.matches) : a.matches.or(b.matches));
  }

  private static Generated test(Random random) {
    String field = pick(random, FIELDS);
    Supplier<JsonNode> any =
        () ->
            field.equals("t")
                ? TextNode.valueOf(pick(random, WORDS))
                : IntNode.valueOf(random.nextInt(5));
    Supplier<JsonNode> orNull = () -> random.nextInt(4) == 0 ? NullNode.getInstance() : any.get();
    String operator =
        Operator.NAMES.stream()
            .filter(name -> field.equals("t") || !name.matches("contains|.*with"))
            .collect(Collectors.collectingAndThen(Collectors.toList(), all -> pick(random, all)));
    JsonNode operand =
        switch (operator) {
          case "eq", "ne" -> orNull.get();
          case "in", "nin" ->
              Json.array().addAll(Stream.generate(orNull).limit(random.nextInt(4)).toList());
          case "exists" -> BooleanNode.valueOf(random.nextBoolean());
          default -> any.get();
        };
    return new Generated(
        Json.object().set(field, Json.object().set("$" + operator, operand)),
        row -> holds(valueOf(row, field), operator, operand));
  }

  private static boolean holds(JsonNode value, String operator, JsonNode operand) {
    int order = value.asText().compareTo(operand.asText());
    String text = value.asText().toLowerCase(Locale.ROOT);
    String part = operand.asText().toLowerCase(Locale.ROOT);
    return switch (operator) {
      case "eq", "ne" -> value.equals(operand) == operator.equals("eq");
      case "in", "nin" -> operand.valueStream().anyMatch(value::equals) == operator.equals("in");
      case "exists" -> value.isNull() != operand.asBoolean();
      default ->
          !value.isNull()
              && Map.of(
                      "gt",
                      order > 0,
                      "gte",
                      order >= 0,
                      "lt",
                      order < 0,
                      "lte",
                      order <= 0,
                      "contains",
                      text.contains(part),
                      "startswith",
                      text.startsWith(part),
                      "endswith",
                      text.endsWith(part))
                  .get(operator);
    };
  }

  private static Comparator<JsonNode> order(String term) {
    Comparator<JsonNode> values =
        Comparator.comparing(JsonNode::isNull)
            .thenComparing(JsonNode::intValue)
            .thenComparing(value -> value.asText());
    return Comparator.comparing(
        row -> valueOf(row, term.replace("-", "")),
        term.startsWith("-") ? values.reversed() : values);
  }

  private static JsonNode valueOf(JsonNode row, String field) {
    JsonNode value = row.at("/" + field.replace('.', '/'));
    return value.isMissingNode() ? NullNode.getInstance() : value;
  }

  private static <T> T pick(Random random, List<T> choices) {
    return choices.get(random.nextInt(choices.size()));
  }
}
