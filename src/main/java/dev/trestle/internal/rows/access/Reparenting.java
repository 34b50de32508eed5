package dev.trestle.internal.rows.access;

import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.access.Permit;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.execute.SqlErrors;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.WriteLimits;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.StoredRow;
import java.util.List;
import java.util.stream.IntStream;

/**
 * Guards the foreign keys through which rules find the caller. Changing one moves the row from one
 * group's reach into another's, so it takes the rights to delete it there and to create it here.
 */
public record Reparenting(PlanRunner runner, Identity caller, ApiResource resource) {
  /** Those that the input sets, unless the caller may delete and create any row. */
  public List<ApiField> keysIn(RowInput input) {
    List<ApiField> keys = runner.plans().keysToCaller(resource);
    return keys.isEmpty()
            || resource.access().isLeftToPolicies()
            || limits(Operation.UPDATE).areLifted()
            || (permit(Operation.DELETE).all() && permit(Operation.CREATE).all())
        ? List.of()
        : keys.stream()
            .filter(key -> input.values().containsKey(key) || input.reset().contains(key))
            .toList();
  }

  /** Without those rights, only an entry whose {@code fields} name the keys admits the update. */
  public void check(Match match, RowInput input, Admission admission) {
    StoredRow before = admission.before().orElseThrow();
    List<ApiField> changed =
        keysIn(input).stream().filter(key -> input.differs(key, before)).toList();
    if (changed.isEmpty()) {
      return;
    }
    StoredRowCheck check =
        new StoredRowCheck(
            SqlErrors.Attempt.write(resource, Operation.UPDATE, caller.audience(), input),
            admission);
    RowTrial trial = new RowTrial(runner, caller, check, input);
    if (!(mayDelete(match) && mayCreate(trial, changed)) && !admission.keepEntriesNaming(changed)) {
      // Somebody else's parent is refused in the same words as a missing one.
      check.judgeParents(trial.row(Operation.UPDATE));
      throw new AccessDenied(
          "change "
              + changed.get(0)
              + " of "
              + resource
              + ", which takes the rights to delete the row where it is and to create it where it goes,"
              + " or an entry under update whose fields name "
              + changed.get(0).column().name());
    }
  }

  private boolean mayDelete(Match match) {
    return !permit(Operation.DELETE).isDenied()
        && new RowLocks(runner, caller).permits(match, Operation.DELETE);
  }

  private boolean mayCreate(RowTrial trial, List<ApiField> keys) {
    Permit permit = permit(Operation.CREATE);
    if (permit.all() || permit.isDenied()) {
      return permit.all();
    }
    StoredRow row = trial.row(Operation.CREATE);
    return IntStream.range(0, permit.grants().size())
        .anyMatch(
            i ->
                row.isCoveredBy(i)
                    && keys.stream()
                        .allMatch(
                            key -> limits(Operation.CREATE).allows(permit.grants().get(i), key)));
  }

  private Permit permit(Operation operation) {
    return resource.access().supports(operation)
        ? resource.access().permit(operation, caller.audience())
        : Permit.NONE;
  }

  private WriteLimits limits(Operation operation) {
    return new WriteLimits(resource, operation, caller.audience());
  }
}
