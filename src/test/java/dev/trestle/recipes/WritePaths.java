package dev.trestle.recipes;

import static dev.trestle.support.Answers.json;
import static dev.trestle.support.Answers.names;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.testing.TestApi;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Function;
import java.util.stream.Collectors;
import java.util.stream.IntStream;

/** One write, in each way that the API offers for it. */
record WritePaths(TestApi api, ApiResource resource, String method, String key, JsonNode row) {
  /** Reads a line such as {@code PATCH projects/1 {'name':'x'}}. */
  static WritePaths parse(TestApi api, ApiModel model, String line) {
    String[] words = line.split(" ", 3);
    String[] path = words[1].split("/");
    return new WritePaths(
        api,
        model.resources().get(path[0]),
        words[0],
        path.length > 1 ? path[1] : "",
        words.length > 2 ? json(words[2]) : null);
  }

  TestResponse plain(TestClient client) {
    return client.send(method, path(), row);
  }

  List<Function<TestClient, TestResponse>> others() {
    List<Function<TestClient, TestResponse>> ways = new ArrayList<>();
    ObjectNode operation = Json.object().put("method", method).put("path", path());
    ways.add(
        client ->
            client.post(
                "/batch",
                Map.of(
                    "operations", List.of(row == null ? operation : operation.set("body", row)))));
    if (method.equals("POST")) {
      ways.add(client -> client.post(path(), List.of(row)));
      String csv =
          String.join(",", names(row))
              + "\n"
              + row.valueStream().map(JsonNode::asText).collect(Collectors.joining(","))
              + "\n";
      ways.add(client -> client.header("Content-Type", "text/csv").post(path(), csv));
      childRoute().ifPresent(route -> ways.add(client -> client.post(route, row)));
      return ways;
    }
    String[] parts = key.split(",");
    String filter =
        IntStream.range(0, parts.length)
            .mapToObj(i -> resource.key().get(i) + "=" + parts[i])
            .collect(Collectors.joining("&"));
    ways.add(client -> client.send(method, "/api/" + resource + "?" + filter, row));
    if (method.equals("PATCH")) {
      ObjectNode whole = ((ObjectNode) api.admin().get(path()).json()).setAll((ObjectNode) row);
      ways.add(client -> client.put(path(), whole));
      ways.add(
          client ->
              client.header("Content-Type", "application/merge-patch+json").patch(path(), row));
    }
    return ways;
  }

  /**
   * Through the parent that is no account, since an account may be hidden from those who may refer
   * to it.
   */
  private Optional<String> childRoute() {
    return resource.relations().preferred().values().stream()
        .filter(
            relation ->
                relation.kind() == Relation.Kind.PARENT
                    && !relation.target().accounts().isAccountTable())
        .filter(relation -> row.has(relation.first().fromFields().get(0).name()))
        .findFirst()
        .map(
            parent ->
                "/api/"
                    + parent.target()
                    + "/"
                    + row.get(parent.first().fromFields().get(0).name())
                    + "/"
                    + Names.camel(resource.name()));
  }

  private String path() {
    return "/api/" + resource + (key.isEmpty() ? "" : "/" + key);
  }
}
