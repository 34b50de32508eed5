package dev.trestle.internal.rows.access;

import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.rows.execute.Attempt;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.store.catalog.ViewInfo;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Reads rows for a write's sake, with the verdicts of the access rules on them. */
public record RowLocks(PlanRunner runner, Identity caller) {
  /** The row as it is, whoever may see it. */
  public static Optional<StoredRow> asSystem(PlanRunner runner, RowKey key) {
    return new RowLocks(runner, Identity.SYSTEM)
        .after(key.match(), Operation.UPDATE, List.of()).stream().findFirst();
  }

  public RuntimeException refusedByPolicy(ApiResource resource, Operation operation) {
    if (resource.access().databaseGrants().roleOf(caller.audience()) != null) {
      return resource.access().denied(operation, caller.audience());
    }
    return new Refusal(
        Refusal.Reason.FORBIDDEN,
        "The database's row-level security does not let Trestle's role "
            + operation.verb()
            + " this row of "
            + resource
            + ".");
  }

  /**
   * Locks the row that the caller may write. Empty if there is no such row for them.
   *
   * @param merges whether the new values are made from the stored ones
   * @throws AccessDenied if they may only see it
   */
  public Optional<StoredRow> before(
      Match match,
      Operation operation,
      @Nullable Consumer<StoredRow> precondition,
      boolean merges) {
    ApiResource resource = match.resource();
    boolean exclusive = precondition != null || merges;
    List<StoredRow> found =
        read(match, operation, exclusive ? Shape.Stage.EXCLUSIVE : Shape.Stage.BEFORE, List.of());
    boolean locked = resource.access().locking(caller.audience()) != ViewInfo.Locking.NONE;
    if (found.isEmpty() && resource.access().isUnderPolicies(caller.audience())) {
      found = read(match, operation, Shape.Stage.UNLOCKED, List.of());
      locked = false;
      if (!found.isEmpty() && operation == Operation.UPDATE) {
        throw refusedByPolicy(resource, operation);
      }
    }
    if (exclusive && !locked && !found.isEmpty() && lockAsConnection(match, operation)) {
      found = read(match, operation, Shape.Stage.UNLOCKED, List.of());
      locked = true;
    }
    Optional<StoredRow> row = permitted(found, operation);
    if (precondition != null) {
      row.ifPresent(precondition);
    }
    if (exclusive && !locked && row.isPresent()) {
      throw new Refusal(
          Refusal.Reason.UNSUPPORTED,
          "The rows of "
              + resource
              + " cannot be locked, so another write could come between the check and this one."
              + " Send it with no condition and no merge, or write to the table itself.");
    }
    return row;
  }

  /** Locks the first rows that match, whoever may see them. */
  public void all(Match match, int most) {
    ApiResource resource = match.resource();
    if (resource.access().locking(Audience.SYSTEM) == ViewInfo.Locking.NONE) {
      throw new Refusal(
          Refusal.Reason.UNSUPPORTED,
          "The rows of " + resource + " cannot be locked, so If-Match cannot compare them.");
    }
    Shape lock =
        new Shape.Lock(
            Audience.SYSTEM,
            resource,
            match.filter(),
            Operation.UPDATE,
            Shape.Stage.EXCLUSIVE,
            List.of());
    lock(lock, match, most);
  }

  public void inOrder(Match match, int most) {
    ApiResource resource = match.resource();
    if (!resource.key().isEmpty()
        && resource.access().locking(Audience.SYSTEM) == ViewInfo.Locking.ROW) {
      lock(
          new Shape.Keys(Audience.SYSTEM, resource, match.filter(), Operation.UPDATE), match, most);
    }
  }

  private void lock(Shape locking, Match match, int most) {
    runner.rows(
        runner.plan(new Shape.Several(locking, most)),
        match.operands(),
        Attempt.read(match.resource(), Identity.SYSTEM),
        0);
  }

  /**
   * Whether a statement that changed no row has left this one as it was. A trigger may have marked
   * or moved it.
   */
  public boolean isUnchanged(Match match, Operation operation, StoredRow row) {
    return after(match, operation, List.of()).stream()
        .anyMatch(now -> now.values().equals(row.values()));
  }

  /**
   * Whether a statement has missed the locked row because a policy has hidden it since, and not
   * because a trigger has marked or moved it.
   */
  public boolean hasBecomeHidden(Match match, Operation operation, StoredRow row) {
    ApiResource resource = match.resource();
    return resource.access().isUnderPolicies(caller.audience())
        && after(match, operation, List.of()).isEmpty()
        && ((resource.table().triggers().isEmpty() && !resource.table().diversions().rules())
            || new RowLocks(runner, Identity.SYSTEM)
                .after(match, operation, List.of()).stream()
                    .anyMatch(now -> now.values().entrySet().containsAll(row.values().entrySet())));
  }

  public static Refusal severalRows(ApiResource resource) {
    return Refusal.conflict(
        "Several rows of "
            + resource
            + " have this key, so nothing was changed. Declare a key that is unique, or mend the rows.");
  }

  private Optional<StoredRow> permitted(List<StoredRow> found, Operation operation) {
    List<StoredRow> permitted = found.stream().filter(StoredRow::isPermitted).toList();
    if (permitted.isEmpty() && !found.isEmpty()) {
      throw denied(found.get(0), operation);
    }
    if (permitted.size() > 1) {
      throw severalRows(found.get(0).resource());
    }
    return permitted.stream().findFirst();
  }

  /** What an entry says to owners would mislead anybody else. */
  private AccessDenied denied(StoredRow row, Operation operation) {
    List<Grant> entries =
        row.resource().access().grants(operation).stream()
            .filter(
                entry -> !entry.isFor("owner") || row.is(Plan.Mark.OWNED) || entry.where() == null)
            .toList();
    return new AccessDenied(operation.verb() + " " + row.resource(), entries, caller.audience());
  }

  /** A role that may delete a row but not update it cannot lock it. */
  private boolean lockAsConnection(Match match, Operation operation) {
    return match.resource().access().locking(Audience.SYSTEM) != ViewInfo.Locking.NONE
        && !new RowLocks(runner, Identity.SYSTEM)
            .read(match, operation, Shape.Stage.EXCLUSIVE, List.of())
            .isEmpty();
  }

  /** Whether the caller's rule for an operation covers a row. It locks the rows that say so. */
  public boolean permits(Match match, Operation operation) {
    return read(match, operation, Shape.Stage.UNLOCKED, List.of()).stream()
        .anyMatch(StoredRow::isPermitted);
  }

  /** The rows as they are after a statement that did not return them. */
  public List<StoredRow> after(Match match, Operation operation, List<ApiField> written) {
    return read(match, operation, Shape.Stage.AFTER, written);
  }

  /**
   * A write's own statement does not see the rows that it adds, and those may let the caller read
   * this one.
   */
  public StoredRow seenAgain(StoredRow row, Operation operation) {
    if (row.isReadable()
        || !row.resource().access().isReadByCaller()
        || !row.resource().access().allows(Operation.READ, caller.audience())) {
      return row;
    }
    return readAgain(row, operation);
  }

  /** The row as it is now, or as it was if it cannot be found. */
  public StoredRow readAgain(StoredRow row, Operation operation) {
    return row.key()
        .map(key -> after(key.match(), operation, List.of()))
        .filter(found -> found.size() == 1)
        .map(found -> found.get(0))
        .orElse(row);
  }

  private List<StoredRow> read(
      Match match, Operation operation, Shape.Stage stage, List<ApiField> written) {
    Plan plan =
        runner.plan(
            new Shape.Lock(
                caller.audience(), match.resource(), match.filter(), operation, stage, written));
    return runner.rows(
        plan, match.operands(), Attempt.read(match.resource(), caller), Integer.MAX_VALUE);
  }
}
