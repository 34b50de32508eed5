package dev.trestle.internal.rows.nested;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.RowInput.Mode;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.rows.write.ResourceWriter;
import dev.trestle.validation.Validation;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** A stored row's checked changes, with those of its relations. */
record NestedUpdate(
    Rows rows, StoredRow before, RowInput input, Collection<NestedSave.Step> steps) {
  /**
   * @param given the values that the path or the parent decides
   */
  record Reading(Mode mode, Map<ApiField, String> given, Validation at, Reached reached) {}

  static NestedUpdate read(NestedSave save, StoredRow row, JsonNode body, Reading how) {
    save.count(body);
    Identity caller = save.rows.caller();
    Map<String, Relation> named = NestedSave.relations(row.resource(), body, caller.audience());
    RowInput input =
        RowInput.read(
            row.resource(),
            NestedSave.without(body, named.keySet()),
            how.mode,
            how.given,
            caller,
            how.at);
    return new NestedUpdate(
        save.rows,
        row,
        input,
        save.steps(named, row, body, how.mode, how.at, how.reached).values());
  }

  boolean changesAnything() {
    return !steps.isEmpty()
        || input.fields().stream()
            .anyMatch(field -> input.patches().containsKey(field) || input.changes(field, before))
        || (input.isEmpty()
            && before.resource().fields().stream()
                .anyMatch(
                    field ->
                        input.body().has(field.name())
                            && !before.showsAs(field, input.body().get(field.name()))));
  }

  /**
   * The children come first, so that the same request can freeze their parent, whose hooks and
   * triggers then see them.
   */
  Optional<StoredRow> write(Match match) {
    ResourceWriter updates =
        Places.at(input.place(), () -> rows.write(before.resource(), Operation.UPDATE));
    if (steps.isEmpty()) {
      return Places.at(input.place(), () -> updates.update(match, input, null));
    }
    // A child is locked here. The row of the path is so already.
    Optional<StoredRow> locked =
        input.place().equals("body")
            ? Optional.of(before)
            : Places.at(input.place(), () -> updates.lock(match, null));
    return locked.flatMap(
        row -> {
          steps.forEach(step -> step.write(row, null));
          if (steps.stream()
                  .anyMatch(step -> step instanceof ChildEdits children && children.deletesAny())
              && updates.isGone(row)) {
            throw Refusal.conflict(
                "Deleting these children would delete the row of "
                    + input.place()
                    + " too, so nothing was saved.");
          }
          if (input.isEmpty()) {
            return locked;
          }
          // A total that is sent back as it was must not undo what a child's trigger has made of
          // it.
          List<ApiField> echoed =
              input.fields().stream()
                  .filter(
                      field -> !input.patches().containsKey(field) && !input.changes(field, row))
                  .toList();
          StoredRow now = echoed.isEmpty() ? row : updates.refreshed(row);
          RowInput own =
              input.without(echoed.stream().filter(field -> now.differs(row, field)).toList());
          return own.isEmpty()
              ? Optional.of(now)
              : Places.at(input.place(), () -> updates.update(match, own, null));
        });
  }
}
