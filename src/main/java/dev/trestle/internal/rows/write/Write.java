package dev.trestle.internal.rows.write;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.execute.Attempt;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.values.RowInput;
import java.util.LinkedHashMap;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * One row's write, with the statement's view of it.
 *
 * @param match finds the row. It finds none for a create
 * @param kept values that an undo restores, and that are not the caller's to be judged
 */
record Write(Attempt attempt, Match match, Map<ApiField, @Nullable String> kept) {
  Write(Attempt attempt, Match match) {
    this(attempt, match, Map.of());
  }

  RowInput withKept(RowInput admitted) {
    if (kept.isEmpty()) {
      return admitted;
    }
    Map<ApiField, @Nullable String> values = new LinkedHashMap<>(admitted.values());
    values.putAll(kept);
    return admitted.with(values, admitted.reset());
  }

  ApiResource resource() {
    return attempt.resource();
  }

  Operation operation() {
    return attempt.operation();
  }

  RowInput input() {
    return attempt.input();
  }

  Write with(RowInput input) {
    return new Write(attempt.with(input), match);
  }

  Shape shape() {
    Audience audience = attempt.audience();
    return switch (operation()) {
      case CREATE ->
          new Shape.Insert(
              audience,
              resource(),
              input().fields(),
              1,
              !resource().table().diversions().silentInsert(),
              true);
      case UPDATE ->
          new Shape.Update(
              audience,
              resource(),
              match.filter(),
              input().fields(),
              match.operands().size(),
              input().reset());
      case DELETE, READ -> new Shape.Delete(audience, resource(), match.filter());
    };
  }

  Operands operands() {
    return input().addTo(match.operands().copy());
  }
}
