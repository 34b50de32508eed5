package dev.trestle.internal.rows.write;

import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Refusal.Reason;
import dev.trestle.internal.rows.access.Reparenting;
import dev.trestle.internal.rows.execute.Changes;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.model.ResourceAccess;
import dev.trestle.internal.rows.model.WriteLimits;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Plans;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.write.WriteStrategy.Direct;
import dev.trestle.internal.rows.write.WriteStrategy.Evidence;
import dev.trestle.internal.rows.write.WriteStrategy.Staged;
import dev.trestle.internal.store.catalog.Constraint;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.Trigger;
import java.util.Collections;
import java.util.EnumSet;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Predicate;
import java.util.stream.Stream;

/** Chooses how each shape of write runs. Nothing here depends on a request's values. */
public final class WriteStrategies {
  private static final long MAX_CHARACTERS = 1_000_000;

  private final Plans plans;
  private final Map<ApiResource, Hooks<?>> hooks;
  private final Changes changes;
  private final LoadingCache<Shape, WriteStrategy> chosen =
      Caffeine.newBuilder()
          .executor(Runnable::run)
          .maximumWeight(MAX_CHARACTERS)
          .weigher((Shape shape, WriteStrategy strategy) -> strategy.plan().sql().text().length())
          .build(this::choose);

  public WriteStrategies(Plans plans, Map<ApiResource, Hooks<?>> hooks, Changes changes) {
    this.plans = plans;
    this.hooks = hooks;
    this.changes = changes;
  }

  WriteStrategy of(Shape shape) {
    return chosen.get(shape);
  }

  Optional<Hooks<?>> hooks(ApiResource resource, Operation operation) {
    return Optional.<Hooks<?>>ofNullable(hooks.get(resource)).filter(all -> all.has(operation));
  }

  /**
   * Whether any number of rows can be written by one statement. An admin's import of accounts
   * restores them, and is not watched.
   */
  boolean suitsBulk(
      ApiResource resource, Operation operation, Identity caller, List<ApiField> fields) {
    WriteLimits limits = new WriteLimits(resource, operation, caller.audience());
    ResourceAccess access = resource.access();
    boolean restoring = operation == Operation.CREATE && caller.isAdmin();
    boolean unowned =
        resource.ownership() == null
            && resource.relations().parents().noneMatch(limits::checksParent);
    boolean byKey =
        !resource.key().isEmpty()
            && (operation == Operation.DELETE
                ? !isCounted(resource.table())
                : operation == Operation.UPDATE && resource.table().diversions().update());
    return hooks(resource, operation).isEmpty()
        && !byKey
        && (restoring
            || (operation == Operation.CREATE
                ? !limits.exist()
                : !needsRow(limits, fields, List.of())))
        && access.permit(operation, limits.audience()).all()
        && access.permit(Operation.READ, limits.audience()).all()
        && (resource.accounts().exist()
            ? restoring && caller.subject() == null
            : unowned || limits.areLifted());
  }

  /** Whether a DELETE's count tells what it did, as it does not for a soft delete. */
  private static boolean isCounted(TableInfo table) {
    return !table.diversions().delete()
        && table.triggers().stream().noneMatch(Trigger::maySkipDelete);
  }

  private WriteStrategy choose(Shape shape) {
    if (shape instanceof Shape.Insert insert) {
      return insert(insert);
    }
    return shape instanceof Shape.Update update ? update(update) : delete((Shape.Delete) shape);
  }

  /**
   * Looking for a free key costs time, so a direct insert leaves that until a first try has failed.
   */
  private WriteStrategy insert(Shape.Insert shape) {
    ApiResource resource = shape.resource();
    WriteLimits limits = new WriteLimits(resource, Operation.CREATE, shape.audience());
    Plan plan = plans.of(shape);
    boolean policed =
        plan.sql().role() != null || resource.access().isUnderPolicies(shape.audience());
    Evidence evidence = Evidence.RETURNED;
    if (!UnseenInsert.canFind(resource, shape.audience())) {
      evidence = Evidence.UNSEEN;
    } else if (!shape.returning() || policed) {
      evidence = shape.returning() ? Evidence.RETURNED_OR_UNSEEN : Evidence.READ_BACK;
    }
    Staged staged =
        new Staged(
            plan,
            evidence,
            evidence == Evidence.UNSEEN ? Set.of() : telling(limits, plan, shape.fields()));
    if (evidence == Evidence.UNSEEN
        || evidence == Evidence.READ_BACK
        || plan.verdicts().areNeeded()
        || isWatched(limits)
        || limits.concern(shape.fields())) {
      return staged;
    }
    Shape.Insert quick =
        new Shape.Insert(shape.audience(), resource, shape.fields(), 1, true, false);
    boolean refersToItself =
        resource.table().constraints(Constraint.Foreign.class).stream()
            .anyMatch(key -> key.target().equals(resource.table().name()));
    return new Direct(
        plans.of(quick),
        quick,
        !shape.fields().isEmpty() && !policed && !resource.table().runsCode() && !refersToItself,
        staged);
  }

  /**
   * A direct update cannot tell a row that a trigger has skipped, also behind a view, from one that
   * came a moment later.
   */
  private WriteStrategy update(Shape.Update shape) {
    ApiResource resource = shape.resource();
    TableInfo table = resource.table();
    WriteLimits limits = new WriteLimits(resource, Operation.UPDATE, shape.audience());
    Plan plan = plans.of(shape);
    Staged staged =
        new Staged(
            plan,
            table.diversions().update() ? Evidence.READ_BACK : Evidence.RETURNED,
            telling(limits, plan, shape.fields()));
    if ((plan.verdicts().areNeeded() && (!plan.verdicts().foregone() || plan.sql().runsAsCaller()))
        || staged.evidence() == Evidence.READ_BACK
        || table.triggers().stream().anyMatch(Trigger::maySkipUpdate)
        || !isSimple(limits)
        || needsRow(limits, shape.fields(), shape.reset())) {
      return staged;
    }
    boolean shared =
        !plan.sql().runsAsCaller()
            && !table.runsCode()
            && Match.isByKey(resource, shape.filter())
            && !mayCollide(
                resource, Stream.concat(shape.fields().stream(), shape.reset().stream()).toList());
    return new Direct(plan, shape, shared, staged);
  }

  private WriteStrategy delete(Shape.Delete shape) {
    ApiResource resource = shape.resource();
    Staged staged =
        new Staged(
            plans.of(shape),
            isCounted(resource.table()) ? Evidence.RETURNED : Evidence.READ_BACK,
            Set.of());
    return staged.evidence() == Evidence.RETURNED
            && resource.access().permit(Operation.DELETE, shape.audience()).all()
            && isSimple(new WriteLimits(resource, Operation.DELETE, shape.audience()))
        ? new Direct(staged.plan(), shape, false, staged)
        : staged;
  }

  /**
   * Whether a statement that finds no row means that there is none, and nobody needs to see the row
   * that it finds.
   */
  private boolean isSimple(WriteLimits limits) {
    return limits.resource().hasUniqueKey()
        && !limits.resource().access().isUnderPolicies(limits.audience())
        && !isWatched(limits);
  }

  private boolean isWatched(WriteLimits limits) {
    return hooks(limits.resource(), limits.operation()).isPresent()
        || changes.isWatched(limits.resource());
  }

  /** Whether the caller's right to set these fields depends on what is stored. */
  private boolean needsRow(WriteLimits limits, List<ApiField> fields, List<ApiField> reset) {
    Predicate<ApiField> written = field -> fields.contains(field) || reset.contains(field);
    return limits.concern(fields)
        || (!limits.audience().isAdmin()
            && limits.resource().fields().stream()
                .filter(written)
                .anyMatch(field -> field.writers() == ApiField.Exposure.OWNER_ONLY))
        || !Reparenting.keys(plans, limits, written).isEmpty();
  }

  /** The owner alone needs no trial, since Trestle has filled it in. */
  private static Set<Reason> telling(WriteLimits limits, Plan plan, List<ApiField> fields) {
    ApiResource resource = limits.resource();
    Set<Relation> parents = plan.verdicts().parents().keySet();
    boolean judgesValues =
        resource.access().permit(limits.operation(), limits.audience()).grants().stream()
            .anyMatch(entry -> entry.fields() != null || entry.clauses().findAny().isPresent());
    Set<Reason> telling = EnumSet.noneOf(Reason.class);
    if ((judgesValues || !parents.isEmpty()) && resource.table().runsCode()) {
      telling.add(Reason.RAISED);
    }
    if ((judgesValues
            || parents.stream().anyMatch(parent -> parent.target().access().isReadByCaller()))
        && mayCollide(resource, fields)) {
      telling.addAll(List.of(Reason.DUPLICATE, Reason.OVERLAP));
    }
    return telling;
  }

  private static boolean mayCollide(ApiResource resource, List<ApiField> fields) {
    return resource.table().constraints().stream()
        .filter(
            constraint ->
                constraint instanceof Constraint.Unique
                    || constraint instanceof Constraint.Exclusion)
        .anyMatch(
            key ->
                key.columns().isEmpty()
                    || !Collections.disjoint(resource.columns(key.columns()), fields));
  }
}
