package dev.trestle.internal.engine;

import dev.trestle.http.Call;
import dev.trestle.http.Problem;
import dev.trestle.internal.model.AccessDenied;
import dev.trestle.internal.model.ApiResource;
import dev.trestle.internal.model.Audience;
import dev.trestle.internal.model.Operation;
import dev.trestle.internal.model.Relation;
import dev.trestle.internal.plan.Plan;
import dev.trestle.internal.plan.Plan.Mark;
import dev.trestle.internal.plan.RowLayout;
import dev.trestle.internal.plan.Shape;
import dev.trestle.internal.query.Operands;
import dev.trestle.internal.query.RowKey;
import dev.trestle.internal.web.Exchange;
import dev.trestle.internal.web.Identity;
import dev.trestle.validation.Validation;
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
  static final String NO_SUCH_PARENT = "refers to a row that does not exist";

  /** A row that was written, and whether it is new. */
  public record Outcome(StoredRow row, boolean created) {}

  public Writes(Engine engine, Exchange exchange) {
    this(engine, exchange.caller(), exchange);
  }

  public StoredRow create(ApiResource resource, RowInput input) {
    resource.authorize(Operation.CREATE, caller.audience());
    new FieldGuards(resource, caller).checkCreate(input);
    Hooks<?> hooks = hooks(resource, Operation.CREATE);
    if (hooks == null) {
      return insert(resource, input);
    }
    return engine
        .database()
        .atomically(
            () -> {
              StoredRow row = insert(resource, hooks.beforeCreate(resource, input, call));
              hooks.afterCreate(row, call);
              return row;
            });
  }

  /**
   * Returns null if there is no such row for the caller. {@code precondition} sees it locked, and
   * may throw.
   */
  public @Nullable StoredRow update(
      RowKey key, RowInput input, @Nullable Consumer<StoredRow> precondition) {
    ApiResource resource = key.resource();
    Hooks<?> hooks = hooks(resource, Operation.UPDATE);
    boolean unconditional = resource.authorize(Operation.UPDATE, caller.audience()).all();
    if (unconditional
        && hooks == null
        && precondition == null
        && !input.isEmpty()
        && !new FieldGuards(resource, caller).needsRow(input)) {
      StoredRow changed = change(key, input);
      return changed == null ? lock(key, Operation.UPDATE, null) : changed;
    }
    return engine
        .database()
        .atomically(
            () ->
                Optional.ofNullable(lock(key, Operation.UPDATE, precondition))
                    .map(before -> changeLocked(key, before, input, hooks)))
        .orElse(null);
  }

  /**
   * Empty if the create ran into a row that the caller cannot update either, unless that refusal is
   * to be {@code reported}.
   */
  public Optional<Outcome> updateOrCreate(
      RowKey key,
      RowInput changes,
      @Nullable Consumer<StoredRow> precondition,
      Supplier<RowInput> fresh,
      Predicate<Problem> reported) {
    Supplier<Optional<Outcome>> update =
        () ->
            Optional.ofNullable(update(key, changes, precondition))
                .map(row -> new Outcome(row, false));
    return update
        .get()
        .or(
            () -> {
              Supplier<StoredRow> create = () -> create(key.resource(), fresh.get());
              try {
                return Optional.of(
                    new Outcome(
                        engine.database().inTransaction() ? engine.database().undoable(create) : create.get(),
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

  /** Whether no hook or rule needs to see each row, so that one statement can write them all. */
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
            ? caller.isAdmin() && caller.subject() == null
            : unowned || caller.isAdmin() || resource.isOpenFor(audience));
  }

  /** Returns whether there was such a row for the caller. */
  public boolean delete(RowKey key, @Nullable Consumer<StoredRow> precondition) {
    Hooks<?> hooks = hooks(key.resource(), Operation.DELETE);
    if (key.resource().authorize(Operation.DELETE, caller.audience()).all()
        && hooks == null
        && precondition == null) {
      return remove(key);
    }
    return engine
        .database()
        .atomically(
            () -> {
              StoredRow row = lock(key, Operation.DELETE, precondition);
              if (row == null) {
                return false;
              }
              if (hooks != null) {
                hooks.beforeDelete(row, call);
              }
              remove(key);
              if (hooks != null) {
                hooks.afterDelete(row, call);
              }
              return true;
            });
  }

  private StoredRow insert(ApiResource resource, RowInput input) {
    Operands operands = new Operands();
    addValues(input, operands);
    Shape.Insert shape =
        new Shape.Insert(caller.audience(), resource, List.copyOf(input.values().keySet()), 1);
    Plan plan = engine.plans().of(shape);
    Refusals.Attempt attempt = attempt(resource, Operation.CREATE, input);
    StoredRow row =
        isJudged(plan) || engine.database().inTransaction() || !JoinedInserts.suits(shape)
            ? write(plan, operands, attempt)
            : insertJoined(shape, plan, operands, attempt);
    if (row == null && hooks(resource, Operation.CREATE) != null) {
      throw notReturned(resource);
    }
    return row == null ? StoredRow.asSent(resource, plan, input) : row;
  }

  private @Nullable StoredRow insertJoined(
      Shape.Insert shape, Plan plan, Operands operands, Refusals.Attempt attempt) {
    Optional<StoredRow> row =
        engine
            .joinedInserts()
            .insert(
                engine,
                shape,
                operands,
                caller,
                own -> Optional.ofNullable(engine.first(plan, own, caller, attempt)));
    engine.changes().wrote(shape.resource(), Operation.CREATE);
    return row.orElse(null);
  }

  private StoredRow changeLocked(
      RowKey key, StoredRow before, RowInput input, @Nullable Hooks<?> hooks) {
    RowInput allowed = new FieldGuards(key.resource(), caller).checkUpdate(before, input);
    if (allowed.isEmpty()) {
      return before;
    }
    StoredRow after =
        change(key, hooks == null ? allowed : hooks.beforeUpdate(before, allowed, call));
    if (hooks != null && after != null) {
      hooks.afterUpdate(before, after, call);
    }
    return after == null ? before : after;
  }

  private @Nullable StoredRow change(RowKey key, RowInput input) {
    Operands operands = new Operands();
    addValues(input, operands);
    Plan plan =
        engine
            .plans()
            .of(
                new Shape.Update(
                    caller.audience(),
                    key.resource(),
                    key.filter(operands),
                    List.copyOf(input.values().keySet()),
                    input.reset()));
    return write(plan, operands, attempt(key.resource(), Operation.UPDATE, input));
  }

  private boolean remove(RowKey key) {
    Operands operands = new Operands();
    Plan plan =
        engine
            .plans()
            .of(new Shape.Delete(caller.audience(), key.resource(), key.filter(operands)));
    long removed =
        engine.affected(
            plan,
            operands,
            caller,
            new Refusals.Attempt(
                key.resource(), Operation.DELETE, caller.audience(), "body", List.of()));
    engine.changes().wrote(key.resource(), Operation.DELETE);
    // A trigger that only marks the row as deleted leaves none to count.
    return removed > 0 || lock(key, Operation.DELETE, null) != null;
  }

  private @Nullable StoredRow lock(
      RowKey key, Operation operation, @Nullable Consumer<StoredRow> precondition) {
    Operands operands = new Operands();
    Plan plan =
        engine
            .plans()
            .of(new Shape.Lock(caller.audience(), key.resource(), key.filter(operands), operation));
    StoredRow row =
        engine.first(
            plan, operands, caller, Refusals.Attempt.read(key.resource(), caller.audience()));
    if (row != null && !row.is(Mark.PERMITTED)) {
      throw key.resource().denied(operation);
    }
    if (row != null && precondition != null) {
      precondition.accept(row);
    }
    return row;
  }

  /**
   * The rules judge the row as it was stored, with its defaults and what triggers did; a refusal
   * rolls back.
   */
  private @Nullable StoredRow write(Plan plan, Operands operands, Refusals.Attempt attempt) {
    boolean judged = isJudged(plan);
    Supplier<Optional<StoredRow>> statement =
        () -> {
          Optional<StoredRow> row =
              Optional.ofNullable(engine.first(plan, operands, caller, attempt));
          if (judged && row.isEmpty() && attempt.operation() == Operation.CREATE) {
            throw notReturned(attempt.resource());
          }
          row.ifPresent(stored -> judge(stored, attempt));
          engine.changes().wrote(attempt.resource(), attempt.operation());
          return row;
        };
    return (judged ? engine.database().atomically(statement) : statement.get()).orElse(null);
  }

  private static boolean isJudged(Plan plan) {
    return plan.marks().containsKey(Mark.PERMITTED) || !plan.parents().isEmpty();
  }

  /** Somebody else's parent is refused in the same words as a missing one. */
  private static void judge(StoredRow row, Refusals.Attempt attempt) {
    Validation at = Validation.start(null).at(attempt.place());
    row.plan()
        .parents()
        .forEach(
            (relation, cell) -> {
              if (!RowLayout.isTrue(row.cells()[cell])) {
                relation
                    .first()
                    .fromFields()
                    .forEach(field -> at.at(field.name()).reject("not_found", NO_SUCH_PARENT));
              }
            });
    at.finish();
    if (!row.is(Mark.PERMITTED)) {
      throw new AccessDenied(
          attempt.operation().verb() + " " + attempt.resource() + " with these values");
    }
  }

  private static Problem notReturned(ApiResource resource) {
    return Problem.conflict(
        "A trigger of "
            + resource
            + " returned no row, so its rules and hooks could not run. Nothing was stored.");
  }

  private @Nullable Hooks<?> hooks(ApiResource resource, Operation operation) {
    Hooks<?> hooks = engine.hooks().get(resource);
    return hooks != null && hooks.has(operation) ? hooks : null;
  }

  private static void addValues(RowInput input, Operands operands) {
    input
        .values()
        .forEach((field, value) -> operands.add(value, input.place() + "." + field.name()));
  }

  private Refusals.Attempt attempt(ApiResource resource, Operation operation, RowInput input) {
    return new Refusals.Attempt(
        resource, operation, caller.audience(), input.place(), input.values().keySet());
  }
}
