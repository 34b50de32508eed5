package dev.trestle.internal.rows.query;

import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.Relation;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Where a dotted name leads: through relations to a field and into its JSON, or to the last
 * relation.
 */
record FieldPath(List<Step> steps, @Nullable ApiField field, List<String> inside) {
  /** A relation, by the name under which it was asked for. */
  record Step(String name, Relation relation) {}

  List<Relation> relations() {
    return steps.isEmpty() ? List.of() : steps.stream().map(Step::relation).toList();
  }
}
