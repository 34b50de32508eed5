package dev.trestle.internal.rows.access;

import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.rows.execute.SqlErrors;
import dev.trestle.internal.rows.model.Ownership;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.sql.Plan.Mark;
import dev.trestle.internal.rows.sql.RowLayout;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.validation.Validation;
import java.util.Arrays;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Judges a row as it was stored, with its defaults and what triggers did. A refusal rolls the write
 * back.
 */
public record StoredRowCheck(SqlErrors.Attempt attempt, Admission admission) {

  public void judge(StoredRow row) {
    judgeParents(row);
    if (!admission.covers(row)) {
      throw new AccessDenied(
          attempt.operation().verb() + " " + attempt.resource() + " with these values");
    }
    if (admission.before().stream().anyMatch(old -> !Arrays.equals(owner(old), owner(row)))
        && row.plan().verdicts().parents().keySet().stream()
            .anyMatch(relation -> decidesOwner(relation) && isNew(relation, row))) {
      throw new AccessDenied("change the owner of a row of " + attempt.resource());
    }
  }

  /** Somebody else's parent is refused in the same words as a missing one. */
  void judgeParents(StoredRow row) {
    Validation at = Validation.start(null).at(attempt.place());
    row.plan()
        .verdicts()
        .parents()
        .forEach(
            (relation, cell) -> {
              if (isNew(relation, row)
                  && (!RowLayout.isTrue(row.cells()[cell]) || isGivenAway(relation, row))) {
                relation
                    .first()
                    .fromFields()
                    .forEach(
                        field -> at.at(field.name()).reject("not_found", SqlErrors.NO_SUCH_PARENT));
              }
            });
    at.finish();
  }

  /** A parent that the row had already is not judged again, so that fetch, edit and PUT works. */
  private boolean isNew(Relation parent, StoredRow row) {
    return admission.before().isEmpty()
        || admission.before().stream()
            .anyMatch(
                old ->
                    parent.first().fromFields().stream()
                        .anyMatch(field -> !Objects.equals(old.text(field), row.text(field))));
  }

  private boolean isGivenAway(Relation parent, StoredRow row) {
    return decidesOwner(parent)
        && !row.is(Mark.OWNED)
        && admission.before().stream().anyMatch(old -> old.is(Mark.OWNED))
        && parent.first().fromFields().stream().allMatch(field -> row.text(field) != null);
  }

  private boolean decidesOwner(Relation parent) {
    Ownership ownership = attempt.resource().ownership();
    return ownership != null && ownership.parents().indexOf(parent) == 0;
  }

  private static byte @Nullable [] owner(StoredRow row) {
    return row.plan().cell(Mark.OWNER, row.cells());
  }
}
