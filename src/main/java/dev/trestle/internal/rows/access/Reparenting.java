package dev.trestle.internal.rows.access;

import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.access.Permit;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.WriteLimits;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.sql.Plans;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.store.catalog.Column;
import java.util.List;
import java.util.function.Predicate;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * Guards the foreign keys through which rules find the caller. Changing one moves the row from one
 * group's reach into another's, so it takes the rights to delete it there and to create it here, or
 * an entry whose {@code fields} name the key.
 */
public final class Reparenting {
  private final PlanRunner runner;
  private final Admission admission;
  private final ApiResource resource;
  private final Audience audience;
  private final RowLocks locks;
  private List<ApiField> derived = List.of();
  private boolean deletable;

  public Reparenting(PlanRunner runner, Admission admission) {
    this.runner = runner;
    this.admission = admission;
    resource = admission.attempt().resource();
    audience = admission.attempt().audience();
    locks = new RowLocks(runner, admission.attempt().caller());
  }

  /**
   * The keys that an update of these fields may change, unless the caller may delete and create any
   * row.
   */
  public static List<ApiField> keys(Plans plans, WriteLimits limits, Predicate<ApiField> written) {
    ApiResource resource = limits.resource();
    boolean free =
        limits.operation() != Operation.UPDATE
            || resource.access().isLeftToPolicies()
            || limits.areLifted()
            || Stream.of(Operation.DELETE, Operation.CREATE)
                .allMatch(operation -> permit(resource, operation, limits.audience()).all());
    return free
        ? List.of()
        : plans.rules().keysToCaller(resource).stream()
            .filter(key -> written.test(key) || isDerived(key, resource))
            .toList();
  }

  /** Call it before the write, so that a membership which is moved cannot admit itself. */
  public void checkInput(Match match, RowInput input) {
    List<ApiField> keys =
        keys(runner.plans(), limits(admission.attempt().operation()), input::sets);
    List<ApiField> changed =
        keys.stream()
            .filter(key -> input.sets(key) && input.differs(key, admission.before().orElseThrow()))
            .toList();
    derived =
        changed.isEmpty()
            ? keys.stream().filter(key -> isDerived(key, resource)).toList()
            : List.of();
    deletable =
        !(changed.isEmpty() && derived.isEmpty())
            && resource.access().allows(Operation.DELETE, audience)
            && locks.permits(match, Operation.DELETE);
    RowTrial trial = new RowTrial(runner, admission, input);
    if (!changed.isEmpty()
        && !(deletable && mayCreate(trial, changed))
        && !admission.keepEntriesNaming(changed)) {
      admission.judgeParents(trial.row(Operation.UPDATE));
      throw refusal(changed.get(0));
    }
  }

  /** What the database makes of a key shows only afterwards. */
  public void checkStored(StoredRow row) {
    for (ApiField key : derived) {
      if (row.differs(admission.before().orElseThrow(), key)
          && !(deletable
              && resource.access().allows(Operation.CREATE, audience)
              && row.key()
                  .filter(now -> locks.permits(now.match(), Operation.CREATE))
                  .isPresent())) {
        throw refusal(key);
      }
    }
  }

  private static boolean isDerived(ApiField key, ApiResource resource) {
    return key.column().filling() == Column.Filling.GENERATED
        || resource.table().view()
        || resource.table().triggers().stream()
            .anyMatch(trigger -> trigger.onUpdate() && trigger.maySet(key.column().name()));
  }

  private AccessDenied refusal(ApiField key) {
    return new AccessDenied(
        "change "
            + key
            + " of "
            + resource
            + ", which takes the rights to delete the row where it is and to create it where it goes,"
            + " or an entry under update whose fields name "
            + key.column().name());
  }

  private boolean mayCreate(RowTrial trial, List<ApiField> keys) {
    Permit permit = permit(resource, Operation.CREATE, audience);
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

  private static Permit permit(ApiResource resource, Operation operation, Audience audience) {
    return resource.access().supports(operation)
        ? resource.access().permit(operation, audience)
        : Permit.NONE;
  }

  private WriteLimits limits(Operation operation) {
    return new WriteLimits(resource, operation, audience);
  }
}
