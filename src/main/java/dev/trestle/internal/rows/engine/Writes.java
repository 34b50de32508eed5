package dev.trestle.internal.rows.engine;

import dev.trestle.http.Call;
import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.plan.Plan;
import dev.trestle.internal.rows.plan.Shape;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.server.Exchange;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.validation.Validation;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Writes one row for one caller. Every kind of write comes through here, so rules and hooks cannot
 * differ between them. A write with nothing to check and no hook is a single statement.
 */
public record Writes(Engine engine, Identity caller, Call call) {
  /** A row that was written, and whether it is new. */
  public record Outcome(StoredRow row, boolean created) {}

  public Writes(Engine engine, Exchange exchange) {
    this(engine, exchange.caller(), exchange);
  }

  public StoredRow create(ApiResource resource, RowInput input) {
    resource.authorize(Operation.CREATE, caller.audience());
    new FieldGuards(resource, caller).checkCreate(input);
    Hooks<?> hooks = hooks(resource, Operation.CREATE);
    if (!isObserved(resource, Operation.CREATE)) {
      return new Inserts(engine, caller, resource, input).run(false);
    }
    return engine
        .database()
        .atomically(
            () -> {
              RowInput amended = hooks == null ? input : hooks.beforeCreate(resource, input, call);
              StoredRow row = new Inserts(engine, caller, resource, amended).run(hooks != null);
              engine.changes().wroteRow(resource, null, row);
              if (hooks != null) {
                hooks.afterCreate(row, call);
              }
              return row;
            });
  }

  /**
   * Returns null if there is no such row for the caller. {@code precondition} sees it locked, and
   * may throw.
   */
  public @Nullable StoredRow update(
      Match match, RowInput input, @Nullable Consumer<StoredRow> precondition) {
    ApiResource resource = match.resource();
    if (resource.authorize(Operation.UPDATE, caller.audience()).all()
        && !isObserved(resource, Operation.UPDATE)
        && precondition == null
        && !input.isEmpty()
        && input.patches().isEmpty()
        && !new FieldGuards(resource, caller).needsRow(input)) {
      Update update = new Update(engine, caller, match, input);
      if (update.standsAlone()) {
        return update.alone();
      }
    }
    return engine
        .database()
        .atomically(
            () ->
                Optional.of(lock(match, Operation.UPDATE, precondition))
                    .filter(before -> !before.isEmpty())
                    .map(before -> changeLocked(match, before, input)))
        .orElse(null);
  }

  /**
   * Empty if the create ran into a row that the caller cannot update either, unless that refusal is
   * to be {@code reported}.
   */
  public Optional<Outcome> updateOrCreate(
      Match match,
      RowInput changes,
      @Nullable Consumer<StoredRow> precondition,
      Supplier<RowInput> fresh,
      Predicate<Problem> reported) {
    Supplier<Optional<Outcome>> update =
        () ->
            Optional.ofNullable(update(match, changes, precondition))
                .map(row -> new Outcome(row, false));
    return update
        .get()
        .or(
            () -> {
              Supplier<StoredRow> create = () -> create(match.resource(), fresh.get());
              try {
                return Optional.of(
                    new Outcome(
                        engine.database().inTransaction()
                            ? engine.database().undoable(create)
                            : create.get(),
                        true));
              } catch (Problem refusal) {
                // Another request may just have made the row.
                Optional<Outcome> second =
                    refusal.status() == 409 ? update.get() : Optional.empty();
                if (second.isEmpty() && reported.test(refusal)) {
                  throw refusal;
                }
                return second;
              }
            });
  }

  /**
   * Whether no hook or rule needs to see each row, so that one statement can write them all. An
   * admin's import of accounts restores them, and is not watched.
   */
  public boolean isPlain(ApiResource resource, Operation operation) {
    Audience audience = caller.audience();
    boolean unowned =
        resource.ownership() == null
            && resource.relations().preferred().values().stream()
                .noneMatch(
                    relation ->
                        relation.kind() == Relation.Kind.PARENT
                            && relation.target().ownership() != null);
    return hooks(resource, operation) == null
        && resource.permit(operation, audience).all()
        && resource.permit(Operation.READ, audience).all()
        && (resource.holdsAccounts()
            ? operation == Operation.CREATE && caller.isAdmin() && caller.subject() == null
            : unowned || caller.isAdmin() || resource.isOpenFor(audience));
  }

  /** Returns whether there was such a row for the caller. */
  public boolean delete(Match match, @Nullable Consumer<StoredRow> precondition) {
    ApiResource resource = match.resource();
    TableInfo table = resource.table();
    boolean countTells =
        !table.diversions().rules() && table.policies() != TableInfo.Policies.ENFORCED;
    if (resource.authorize(Operation.DELETE, caller.audience()).all()
        && !isObserved(resource, Operation.DELETE)
        && precondition == null
        && countTells) {
      // A trigger that only marks the row as deleted leaves none to count.
      return remove(match) > 0 || !lock(match, Operation.DELETE, null).isEmpty();
    }
    return engine
        .database()
        .atomically(() -> deleteLocked(match, lock(match, Operation.DELETE, precondition)));
  }

  private StoredRow changeLocked(Match match, List<StoredRow> rows, RowInput input) {
    ApiResource resource = match.resource();
    StoredRow before = rows.get(0);
    RowInput allowed = input;
    for (StoredRow row : rows) {
      allowed = new FieldGuards(resource, caller).checkUpdate(row, allowed);
    }
    if (allowed.isEmpty()) {
      return before;
    }
    if (!input.patches().isEmpty()) {
      allowed =
          MergePatch.apply(
              input.patches(), before, allowed, Validation.start(call).at(input.place()), caller);
    }
    Hooks<?> hooks = hooks(resource, Operation.UPDATE);
    StoredRow after =
        new Update(
                engine,
                caller,
                match,
                hooks == null ? allowed : hooks.beforeUpdate(before, allowed, call))
            .of(rows);
    if (after == null) {
      return before;
    }
    engine.changes().wroteRow(resource, before, after);
    if (hooks != null) {
      hooks.afterUpdate(before, after, call);
    }
    return after;
  }

  private boolean deleteLocked(Match match, List<StoredRow> rows) {
    if (rows.isEmpty()) {
      return false;
    }
    ApiResource resource = match.resource();
    Hooks<?> hooks = hooks(resource, Operation.DELETE);
    if (hooks != null) {
      rows.forEach(row -> hooks.beforeDelete(row, call));
    }
    if (remove(match) > 0) {
      rows.forEach(row -> engine.changes().wroteRow(resource, row, null));
    } else if (resource.table().policies() == TableInfo.Policies.ENFORCED
        && isUntouched(match, rows.get(0))) {
      throw Locks.refusedByPolicy(resource, Operation.DELETE);
    }
    if (hooks != null) {
      rows.forEach(row -> hooks.afterDelete(row, call));
    }
    return true;
  }

  /** A policy spares a row in silence, where a trigger would have marked or moved it. */
  private boolean isUntouched(Match match, StoredRow row) {
    return new Locks(engine, caller)
        .after(match, Operation.DELETE, List.of()).stream()
            .anyMatch(now -> Arrays.deepEquals(now.cells(), row.cells()));
  }

  private long remove(Match match) {
    ApiResource resource = match.resource();
    Plan plan = engine.plans().of(new Shape.Delete(caller.audience(), resource, match.filter()));
    Refusals.Attempt attempt =
        new Refusals.Attempt(resource, Operation.DELETE, caller.audience(), "body", List.of());
    return engine.write(
        resource,
        Operation.DELETE,
        false,
        () -> engine.affected(plan, match.operands(), caller, attempt));
  }

  private List<StoredRow> lock(
      Match match, Operation operation, @Nullable Consumer<StoredRow> precondition) {
    List<StoredRow> rows = new Locks(engine, caller).before(match, operation);
    if (!rows.isEmpty() && precondition != null) {
      precondition.accept(rows.get(0));
    }
    return rows;
  }

  private boolean isObserved(ApiResource resource, Operation operation) {
    return hooks(resource, operation) != null || engine.changes().isWatched(resource);
  }

  private @Nullable Hooks<?> hooks(ApiResource resource, Operation operation) {
    Hooks<?> hooks = engine.hooks().get(resource);
    return hooks != null && hooks.has(operation) ? hooks : null;
  }
}
