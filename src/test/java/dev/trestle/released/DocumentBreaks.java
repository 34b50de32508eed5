package dev.trestle.released;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import java.util.stream.Stream;

/** What an OpenAPI document has lost, changed or begun to demand. */
final class DocumentBreaks {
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

  private DocumentBreaks() {}

  static Stream<Break> between(JsonNode released, JsonNode current) {
    return places(List.of(), released, current).map(DocumentBreaks::named);
  }

  private static Stream<List<String>> places(List<String> place, JsonNode before, JsonNode after) {
    // A path that is gone is a break of each of its routes.
    boolean path = place.size() == 2 && place.get(0).equals("paths");
    if (!path && (before.getNodeType() != after.getNodeType() || !before.isContainerNode())) {
      return before.equals(after) ? Stream.empty() : Stream.of(place);
    }
    Map<String, JsonNode> old = members(before);
    Map<String, JsonNode> current = members(after);
    String last = place.isEmpty() ? "" : place.get(place.size() - 1);
    boolean names = before.isArray() || last.equals("properties");
    Stream<List<String>> lost =
        old.keySet().stream()
            .filter(name -> names || !PROSE.contains(name))
            .flatMap(
                name ->
                    places(
                        inside(place, name),
                        old.get(name),
                        current.getOrDefault(name, MissingNode.getInstance())));
    Stream<List<String>> demanded =
        current.keySet().stream()
            .filter(name -> !old.containsKey(name) && !last.equals("properties"))
            .flatMap(name -> demands(inside(place, name), last, current.get(name)));
    return Stream.concat(lost, demanded);
  }

  private static Stream<List<String>> demands(List<String> place, String parent, JsonNode added) {
    String name = place.get(place.size() - 1);
    if (name.equals("required") && added.isArray()) {
      return added.valueStream().map(field -> inside(place, field.asText()));
    }
    boolean demands =
        parent.equals("required")
            || LIMITS.contains(name)
            || name.equals("required")
            || added.path("required").asBoolean();
    return demands ? Stream.of(place) : Stream.empty();
  }

  /** A route or a schema, with its innermost field or parameter, or else with its part. */
  private static Break named(List<String> place) {
    if (place.size() < 3) {
      return new Break(String.join("/", place), "");
    }
    if (place.get(0).equals("components") && place.get(1).equals("parameters")) {
      return new Break(place.get(2), place.size() == 3 ? Break.REMOVED : "");
    }
    String owner =
        place.get(0).equals("paths")
            ? place.get(2).toUpperCase(Locale.ROOT) + " " + place.get(1)
            : place.get(1) + "/" + place.get(2);
    List<String> rest = place.subList(3, place.size());
    String member = rest.isEmpty() ? Break.REMOVED : rest.get(0);
    for (int i = 0; i + 1 < rest.size(); i++) {
      if (Set.of("properties", "required", "parameters", "responses").contains(rest.get(i))) {
        member = rest.get(i + 1);
        i++;
      }
    }
    return new Break(owner, member);
  }

  private static List<String> inside(List<String> place, String name) {
    return Stream.concat(place.stream(), Stream.of(name)).toList();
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
              : item.path("name").asText(item.path("$ref").asText("#" + i).replaceFirst(".*/", "")),
          item);
    }
    return members;
  }
}
