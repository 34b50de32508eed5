package dev.trestle.internal.rows.access;

import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.rows.execute.Attempt;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.StoredRow;
import java.util.List;
import java.util.Set;
import java.util.function.Supplier;

/** Judges a row before it is written, from the values that it is to have. */
public record RowTrial(PlanRunner runner, Admission admission, RowInput input) {
  /**
   * Runs a write. The database finds a collision, and runs its triggers, before the rule is asked.
   * So its refusal could tell a stranger what is stored where they may not write. For the {@code
   * telling} reasons, they get the rule's refusal instead.
   */
  public <T> T hiding(Set<Refusal.Reason> telling, Supplier<T> write) {
    if (telling.isEmpty()) {
      return write.get();
    }
    // It comes first, since no statement can follow one that failed.
    StoredRow row = row(admission.attempt().operation());
    try {
      return write.get();
    } catch (Refusal refusal) {
      if (telling.contains(refusal.reason())) {
        admission.judge(row);
      }
      throw refusal;
    }
  }

  /** The row as it would be, with the verdicts of the rule for this operation. */
  public StoredRow row(Operation operation) {
    Attempt attempt = admission.attempt().with(input);
    ApiResource resource = attempt.resource();
    StoredRow before = admission.before().orElse(null);
    List<ApiField> given =
        resource.fields().stream()
            .filter(
                field ->
                    input.values().containsKey(field) || (before != null && !input.sets(field)))
            .toList();
    Plan plan =
        runner.plan(
            new Shape.Trial(attempt.audience(), resource, operation, given, input.fields()));
    Operands operands = new Operands();
    for (ApiField field : resource.fields()) {
      boolean kept = plan.stored().containsKey(field) && !input.values().containsKey(field);
      operands.add(
          before != null && kept ? before.text(field) : input.values().get(field),
          input.place() + "." + field.name());
    }
    return runner.first(plan, operands, attempt).orElseThrow();
  }
}
