package dev.trestle;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import dev.trestle.example.Shop;
import dev.trestle.internal.app.Features;
import dev.trestle.internal.base.json.Json;
import dev.trestle.support.Answers;
import dev.trestle.testing.TrestleExtension;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.extension.RegisterExtension;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** The routes and settings of every release are still there. */
class ReleasedTest {
  /** Words for people, and what follows from the rest. */
  private static final Set<String> PROSE =
      Set.of("description", "summary", "example", "examples", "info", "servers", "tags");

  /** What refuses input or weakens an answer by being added to a schema. */
  private static final Set<String> LIMITS =
      Set.of(
          "minimum",
          "maximum",
          "minLength",
          "maxLength",
          "pattern",
          "enum",
          "minItems",
          "maxItems");

  @RegisterExtension static final TrestleExtension api = TrestleExtension.of(new Shop());

  static List<Path> releases() throws IOException {
    try (Stream<Path> folders = Files.list(Path.of("src/test/released"))) {
      return folders.toList();
    }
  }

  @ParameterizedTest
  @MethodSource("releases")
  void theDocumentHasOnlyGrown(Path release) throws IOException {
    JsonNode released = Json.parse(Files.readString(release.resolve("openapi.json")));
    assertThat(breaks("", released, api.client().get("/openapi.json").json())).isEmpty();
  }

  @ParameterizedTest
  @MethodSource("releases")
  void everySettingIsStillRead(Path release) throws IOException {
    assertThat(Features.variables())
        .containsAll(Files.readAllLines(release.resolve("settings.txt")));
  }

  @ParameterizedTest
  @CsvSource(
      delimiter = '|',
      quoteCharacter = '`',
      textBlock =
          """
      {'paths':{'a':{}}}                  | {'paths':{'b':{}}}                  | /paths/a
      {'type':'string'}                   | {'type':'integer'}                  | /type
      {'enum':['a','b']}                  | {'enum':['c','a']}                  | /enum/b
      {'required':['a']}                  | {'required':['a','b']}              | /required
      {}                                  | {'maxLength':3}                     | /maxLength
      {'properties':{'description':{}}}   | {'properties':{}}                   | /properties/description
      {'parameters':[{'name':'a'}]}       | {'parameters':[{'name':'b'}]}       | /parameters/a
      {'parameters':[]}                   | {'parameters':[{'name':'b','required':true}]} | /parameters/b
      """)
  void noticesABreak(String before, String after, String place) {
    assertThat(breaks("", Answers.json(before), Answers.json(after))).containsExactly(place);
  }

  private static Stream<String> breaks(String place, JsonNode before, JsonNode after) {
    if (before.getNodeType() != after.getNodeType() || !before.isContainerNode()) {
      // A further alternative takes every path that a batch took before.
      boolean wider =
          place.equals("/components/schemas/BatchOperation/properties/path/pattern")
              && after.asText().startsWith(before.asText() + "|");
      return before.equals(after) || wider ? Stream.empty() : Stream.of(place);
    }
    Map<String, JsonNode> old = members(before);
    Map<String, JsonNode> current = members(after);
    boolean fields = place.endsWith("/properties");
    Stream<String> lost =
        old.keySet().stream()
            .filter(name -> fields || !PROSE.contains(name))
            .flatMap(
                name ->
                    breaks(
                        place + "/" + name,
                        old.get(name),
                        current.getOrDefault(name, MissingNode.getInstance())));
    List<String> added = current.keySet().stream().filter(name -> !old.containsKey(name)).toList();
    Stream<String> demanded =
        place.endsWith("/required") && !added.isEmpty()
            ? Stream.of(place)
            : added.stream()
                .filter(
                    name ->
                        !fields
                            && (LIMITS.contains(name)
                                || name.equals("required")
                                || current.get(name).path("required").asBoolean()))
                .map(name -> place + "/" + name);
    return Stream.concat(lost, demanded);
  }

  /** An array's members go by what they are, not by where they stand. */
  private static Map<String, JsonNode> members(JsonNode node) {
    Map<String, JsonNode> members = new LinkedHashMap<>();
    node.forEachEntry(members::put);
    for (int i = 0; node.isArray() && i < node.size(); i++) {
      JsonNode item = node.get(i);
      members.put(
          item.isValueNode()
              ? item.asText()
              : item.path("name").asText(item.path("$ref").asText("#" + i)),
          item);
    }
    return members;
  }
}
