package dev.trestle.internal.rows.engine;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.WriteLimits;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.service.Services;
import dev.trestle.validation.Validation;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Updates one row. With nothing to check and no hook, that is a single statement. */
record Updates(PlanRunner runner, JoinedStatements joined, Observers observers, Identity caller) {
  @Nullable StoredRow update(
      Match match, RowInput input, @Nullable Consumer<StoredRow> precondition) {
    ApiResource resource = match.resource();
    resource.authorize(Operation.UPDATE, caller.audience());
    if (!observers.watch(resource, Operation.UPDATE)
        && precondition == null
        && !input.isEmpty()
        && input.patches().isEmpty()
        && !new FieldGuards(resource, caller).needsRow(input)
        && !new WriteLimits(resource, Operation.UPDATE, caller.audience())
            .concern(input.values().keySet())) {
      UpdateStatement update = new UpdateStatement(runner, caller, match, input);
      StoredRow row = update.standsAlone() ? update.alone(joined) : null;
      if (row != null) {
        return row;
      }
    }
    // After a miss, the row is absent, or not the caller's to change, or has only just come.
    return locked(match, input, precondition);
  }

  private @Nullable StoredRow locked(
      Match match, RowInput input, @Nullable Consumer<StoredRow> precondition) {
    Supplier<Optional<StoredRow>> locked =
        () ->
            Optional.of(new RowLocks(runner, caller).before(match, Operation.UPDATE, precondition))
                .filter(before -> !before.isEmpty())
                .map(before -> changeLocked(match, before, input));
    return runner.database().atomically(locked).orElse(null);
  }

  private @Nullable StoredRow changeLocked(Match match, List<StoredRow> rows, RowInput input) {
    ApiResource resource = match.resource();
    Services context = observers.context();
    StoredRow before = rows.get(0);
    RowInput allowed = input;
    for (StoredRow row : rows) {
      allowed = new FieldGuards(resource, caller).checkUpdate(row, allowed);
    }
    Admission admission = new Admission(resource, caller, rows);
    allowed = admission.admit(allowed, observers.files());
    if (allowed.isEmpty()) {
      return before;
    }
    if (!allowed.patches().isEmpty()) {
      Validation at = Validation.start(context).at(input.place());
      allowed = MergePatch.apply(before, allowed, at, caller);
    }
    Hooks<?> hooks = observers.hooks(resource, Operation.UPDATE);
    RowInput amended = hooks == null ? allowed : hooks.beforeUpdate(before, allowed, context);
    StoredRow after = new UpdateStatement(runner, caller, match, amended).of(admission);
    if (after == null) {
      return hasLeftView(match) ? null : before;
    }
    observers.changes().wroteRow(resource, before, after);
    if (hooks != null) {
      hooks.afterUpdate(before, after, context);
    }
    return after;
  }

  /** A view's row is not locked, so another writer can take it out of the view first. */
  private boolean hasLeftView(Match match) {
    TableInfo table = match.resource().table();
    return table.view()
        && !table.diversions().update()
        && new RowLocks(runner, caller).before(match, Operation.UPDATE, null).isEmpty();
  }
}
