package dev.trestle.internal.rows.nested;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.sql.RelationTags;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/**
 * Locks the stored children that a body may write, before their parent. A write to a child locks it
 * first and its parent then, for a rule or in a trigger, so the opposite order would deadlock.
 */
record ChildLocks(Rows rows, boolean conditional) {
  /** The {@code bodies} are for the rows that match. */
  void below(Match parents, List<JsonNode> bodies) {
    Map<Relation, List<JsonNode>> edits = new HashMap<>();
    for (JsonNode body : bodies) {
      NestedSave.relations(parents.resource(), body, rows.caller().audience())
          .forEach(
              (name, relation) ->
                  edits.computeIfAbsent(relation, unused -> new ArrayList<>()).add(body.get(name)));
    }
    edits.entrySet().stream()
        .sorted(Comparator.comparing(named -> named.getKey().first().to().name()))
        .forEach(named -> lock(parents, named.getKey(), named.getValue()));
  }

  private void lock(Match parents, Relation relation, List<JsonNode> edits) {
    if (!conditional
        && edits.stream().allMatch(edit -> edit.size() == 1 && edit.has(Edit.Kind.ADD.word()))) {
      return;
    }
    Relation back = new Relation(Relation.Kind.CHILDREN, List.of(relation.reversed().last()));
    Match children =
        new Match(
            relation.first().to(), new Filter.Related(back, parents.filter()), parents.operands());
    if (relation.kind() != Relation.Kind.MANY_TO_MANY) {
      below(
          children,
          edits.stream()
              .flatMap(JsonNode::valueStream)
              .flatMap(items -> items.isArray() ? items.valueStream() : Stream.of(items))
              .toList());
    }
    rows.lockInOrder(children, RelationTags.MOST_ROWS);
  }
}
