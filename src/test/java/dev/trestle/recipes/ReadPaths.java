package dev.trestle.recipes;

import static dev.trestle.support.Answers.allPages;
import static dev.trestle.support.Answers.body;
import static dev.trestle.support.Answers.total;
import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Checks every path to a row against what an admin sees, less the rows that a caller must not.
 *
 * @param visible the keys of each resource's rows, joined by spaces; "-" for one that is closed
 */
record ReadPaths(TestClient admin, TestClient client, Map<String, String> visible) {
  void check(ApiResource resource) {
    String path = "/api/" + resource.name();
    if (isClosed(resource)) {
      assertThat(client.get(path).status()).as(path).isIn(401, 403);
      return;
    }
    List<String> expected = expected(resource, rows(admin.get(path)));
    assertThat(expected).as(path).containsExactlyInAnyOrderElementsOf(allowed(resource));
    assertThat(keys(resource, rows(client.get(path)))).as("list " + path).isEqualTo(expected);
    assertThat(keys(resource, allPages(client, path + "?limit=1")))
        .as("cursor " + path)
        .isEqualTo(expected);
    assertThat(List.of(total(client.get(path + "?limit=1")), total(client.get(path + "?page=9"))))
        .as("total " + path)
        .containsOnly(expected.size());
    assertThat(client.get(path + "?format=csv").expect(200).text().lines())
        .as("csv " + path)
        .hasSize(expected.size() + 1);
    JsonNode batch =
        client
            .post("/batch", Map.of("operations", List.of(Map.of("method", "GET", "path", path))))
            .expect(200)
            .json();
    assertThat(keys(resource, batch.at("/results/0/body/data")))
        .as("batch " + path)
        .isEqualTo(expected);
    if (resource.fields().stream().anyMatch(field -> field.codec().isText())) {
      assertThat(keys(resource, rows(client.get(path + "?q=e"))))
          .as("search " + path)
          .isEqualTo(expected(resource, rows(admin.get(path + "?q=e"))));
    }
    for (String key : keys(resource, rows(admin.get(path)))) {
      client.get(path + "/" + key).expect(expected.contains(key) ? 200 : 404);
    }
    resource.relations().preferred().forEach((name, relation) -> check(resource, name, relation));
  }

  private void check(ApiResource resource, String name, Relation relation) {
    String path = "/api/" + resource.name();
    ApiResource target = relation.target();
    if (relation.links().stream().anyMatch(link -> isClosed(link.to()))) {
      client
          .get(path + "?include=" + name)
          .expect(
              client
                  .get(
                      "/api/"
                          + relation.links().stream()
                              .map(Relation.Link::to)
                              .filter(this::isClosed)
                              .findFirst()
                              .orElseThrow())
                  .status());
      return;
    }
    Map<String, List<String>> related = new LinkedHashMap<>();
    for (JsonNode row : rows(admin.get(path + "?include=" + name))) {
      String key = key(resource, row);
      TestResponse own = client.get(path + "/" + key + "/" + name);
      if (!allowed(resource).contains(key)) {
        own.expect(404);
        continue;
      }
      List<String> seen =
          expected(target, asArray(row.get(name))).stream()
              .filter(far -> isLinked(relation, key, far))
              .toList();
      related.put(key, seen);
      JsonNode found =
          own.status() == 404
              ? Json.array()
              : relation.isToMany() ? rows(own) : asArray(own.expect(200).json());
      assertThat(keys(target, found)).as(own.toString()).isEqualTo(seen);
    }
    for (JsonNode row : rows(client.get(path + "?include=" + name))) {
      assertThat(keys(target, asArray(row.get(name))))
          .as(path + " include " + name)
          .isEqualTo(related.get(key(resource, row)));
    }
    List<String> having =
        related.keySet().stream().filter(key -> !related.get(key).isEmpty()).toList();
    String field = target.key().get(0).name();
    for (String filter :
        List.of(
            name + ".exists=true",
            name + "." + field + ".gt=0",
            "filter={'" + name + "':{'$some':{}}}",
            "filter={'$not':{'" + name + "':{'$every':{'" + field + "':0}}}}")) {
      assertThat(keys(resource, rows(client.get(path + "?" + body(filter)))))
          .as(path + "?" + filter)
          .isEqualTo(having);
    }
    if (!relation.isToMany()) {
      // A hidden parent sorts as null, and so last.
      assertThat(
              keys(resource, rows(client.get(path + "?sort=" + name + "." + field)))
                  .subList(0, having.size()))
          .containsExactlyInAnyOrderElementsOf(having);
    }
  }

  /** A junction's key is its two ends. */
  private boolean isLinked(Relation relation, String near, String far) {
    ApiResource junction = relation.first().to();
    return relation.links().size() == 1
        || allowed(junction)
            .contains(
                relation.first().toFields().contains(junction.key().get(0))
                    ? near + "," + far
                    : far + "," + near);
  }

  private boolean isClosed(ApiResource resource) {
    return visible.get(resource.name()).equals("-");
  }

  private List<String> allowed(ApiResource resource) {
    return Stream.of(visible.get(resource.name()).split(" "))
        .filter(key -> !key.isEmpty())
        .toList();
  }

  private List<String> expected(ApiResource resource, JsonNode all) {
    return keys(resource, all).stream().filter(allowed(resource)::contains).toList();
  }

  private static JsonNode rows(TestResponse page) {
    return page.expect(200).json().get("data");
  }

  private static JsonNode asArray(JsonNode rows) {
    return rows.isArray() ? rows : rows.isNull() ? Json.array() : Json.array().add(rows);
  }

  private static List<String> keys(ApiResource resource, JsonNode rows) {
    return rows.valueStream().map(row -> key(resource, row)).toList();
  }

  private static String key(ApiResource resource, JsonNode row) {
    return resource.key().stream()
        .map(part -> row.get(part.name()).asText())
        .collect(Collectors.joining(","));
  }
}
