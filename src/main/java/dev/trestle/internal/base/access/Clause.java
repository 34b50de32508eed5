package dev.trestle.internal.base.access;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.service.StartupException;
import dev.trestle.validation.ValidationException;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * A rule's filter, as it was declared.
 *
 * @param origins where each of its parts stands, by a path such as {@code .$or[1].status}
 * @param callerNames the caller's values that it uses
 */
public record Clause(JsonNode json, Map<String, String> origins, List<DeclaredName> callerNames) {
  public static final String CALLER = "$caller";

  /** The origins must hold that of the whole, under the empty path. */
  public static Clause of(JsonNode json, Map<String, String> origins) {
    Clause clause = new Clause(json, origins, List.of());
    return new Clause(json, origins, clause.callerNames(json, "").toList());
  }

  public String originOf(String path) {
    return origins.entrySet().stream()
        .filter(part -> path.startsWith(part.getKey()))
        .max(Comparator.comparingInt(part -> part.getKey().length()))
        .orElseThrow()
        .getValue();
  }

  /**
   * Points to the line of each fault. The faults' fields begin with the key under which it stands.
   */
  public StartupException fault(String key, ValidationException faults) {
    return new StartupException(
        faults.violations().stream()
            .map(
                one ->
                    originOf(one.field().substring(key.length()))
                        + ": "
                        + one.field()
                        + " "
                        + one.message())
            .collect(Collectors.joining("\n")),
        faults);
  }

  private Stream<DeclaredName> callerNames(JsonNode node, String path) {
    if (node.isArray()) {
      return IntStream.range(0, node.size())
          .boxed()
          .flatMap(i -> callerNames(node.get(i), path + "[" + i + "]"));
    }
    return node.propertyStream()
        .flatMap(
            part ->
                part.getKey().equals(CALLER) && part.getValue().isTextual()
                    ? Stream.of(
                        new DeclaredName(part.getValue().asText(), originOf(path + "." + CALLER)))
                    : callerNames(part.getValue(), path + "." + part.getKey()));
  }
}
