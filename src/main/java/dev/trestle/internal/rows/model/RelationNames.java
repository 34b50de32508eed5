package dev.trestle.internal.rows.model;

import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * The names by which a resource's relations are reached.
 *
 * @param all every name that means exactly one relation
 * @param preferred one name for each relation, the shortest
 * @param ambiguous short names that several claim, with the long ones to use instead
 */
public record RelationNames(
    Map<String, Relation> all,
    Map<String, Relation> preferred,
    Map<String, List<String>> ambiguous) {
  static final RelationNames NONE = new RelationNames(Map.of(), Map.of(), Map.of());

  public RelationNames {
    all = Collections.unmodifiableMap(all);
    preferred = Collections.unmodifiableMap(preferred);
    ambiguous = Collections.unmodifiableMap(ambiguous);
  }

  public Stream<Relation> parents() {
    return preferred.values().stream().filter(relation -> relation.kind() == Relation.Kind.PARENT);
  }
}
