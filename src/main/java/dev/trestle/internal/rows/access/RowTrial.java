package dev.trestle.internal.rows.access;

import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.execute.SqlErrors;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.store.catalog.Constraint;
import dev.trestle.internal.store.catalog.TableInfo;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.function.Supplier;

/** Judges a row before it is written, from the values that it is to have. */
public record RowTrial(PlanRunner runner, Identity caller, StoredRowCheck check, RowInput input) {
  /**
   * Runs a write. The database finds a collision, and runs its triggers, before the rule is asked.
   * So its refusal could tell a stranger what is stored where they may not write. They get the
   * rule's refusal instead.
   */
  public <T> T hidingRefusals(Plan plan, Supplier<T> write) {
    boolean runsCode = mayRunCode(plan);
    if (!runsCode && !mayCollide(plan)) {
      return write.get();
    }
    // It comes first, since no statement can follow one that failed.
    StoredRow row = row(check.attempt().operation());
    try {
      return write.get();
    } catch (Problem refusal) {
      if ((runsCode && SqlErrors.isRaised(refusal))
          || (refusal.status() == 409 && mayCollide(plan))) {
        check.judge(row);
      }
      throw refusal;
    }
  }

  /** The row as it would be, with the verdicts of the rule for this operation. */
  public StoredRow row(Operation operation) {
    ApiResource resource = check.attempt().resource();
    StoredRow before = check.admission().before().orElse(null);
    List<ApiField> given =
        resource.fields().stream()
            .filter(
                field ->
                    input.values().containsKey(field)
                        || (before != null && !input.reset().contains(field)))
            .toList();
    Plan plan =
        runner.plan(new Shape.Trial(caller.audience(), resource, operation, given, input.fields()));
    Operands operands = new Operands();
    for (ApiField field : resource.fields()) {
      boolean kept =
          before != null && plan.stored().containsKey(field) && !input.values().containsKey(field);
      operands.add(
          before != null && kept ? before.text(field) : input.values().get(field),
          input.place() + "." + field.name());
    }
    return Objects.requireNonNull(runner.first(plan, operands, caller, check.attempt()));
  }

  private boolean mayRunCode(Plan plan) {
    TableInfo table = check.attempt().resource().table();
    return (judgesValues() || !plan.verdicts().parents().isEmpty())
        && (table.view()
            || !table.triggers().isEmpty()
            || table.diversions().rules()
            || table.diversions().calls());
  }

  /** The owner alone needs no trial, since Trestle has filled it in. */
  private boolean judgesValues() {
    return check
        .attempt()
        .resource()
        .access()
        .permit(check.attempt().operation(), caller.audience())
        .grants()
        .stream()
        .anyMatch(entry -> entry.fields() != null || entry.clauses().findAny().isPresent());
  }

  private boolean mayCollide(Plan plan) {
    ApiResource resource = check.attempt().resource();
    boolean personal =
        judgesValues()
            || plan.verdicts().parents().keySet().stream()
                .anyMatch(parent -> parent.target().access().isReadByCaller());
    return personal
        && resource.table().constraints().stream()
            .filter(
                constraint ->
                    constraint instanceof Constraint.Unique
                        || constraint instanceof Constraint.Exclusion)
            .anyMatch(
                key ->
                    key.columns().isEmpty()
                        || !Collections.disjoint(
                            resource.columns(key.columns()), input.values().keySet()));
  }
}
