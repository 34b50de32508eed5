package dev.trestle.internal.rows.write;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.access.Admission;
import dev.trestle.internal.rows.access.FieldGuards;
import dev.trestle.internal.rows.access.Reparenting;
import dev.trestle.internal.rows.access.RowLocks;
import dev.trestle.internal.rows.execute.CombinedStatements;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.WriteLimits;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.values.MergePatch;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.SameValues;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.service.Services;
import dev.trestle.validation.Validation;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Updates one row. With nothing to check and no hook, that is a single statement. */
public record Updates(
    PlanRunner runner, CombinedStatements joined, Observers observers, Identity caller) {
  /** The row as it is now. If a trigger has {@code skipped} the update, that is as it was. */
  record Result(StoredRow row, boolean skipped) {}

  /** Returns null if there is no such row for the caller. */
  public @Nullable StoredRow update(
      Match match, RowInput input, @Nullable Consumer<StoredRow> precondition) {
    StoredRow row = precondition == null ? direct(match, input) : null;
    // After a miss, the row is absent, or not the caller's to change, or has only just come.
    return row != null
        ? row
        : runner
            .database()
            .atomically(
                () -> locked(match, input, precondition).map(result -> acknowledged(result, input)))
            .orElse(null);
  }

  /** For a bulk write, in its transaction. Returns whether the row was written. */
  boolean updateOneOfMany(Match match, RowInput input) {
    return direct(match, input) != null
        || locked(match, input, null).filter(result -> !result.skipped).isPresent();
  }

  /** Whether the caller's right to set these values depends on what is stored. */
  boolean needsRow(ApiResource resource, RowInput input) {
    return !input.patches().isEmpty()
        || new FieldGuards(resource, caller).needsRow(input)
        || new WriteLimits(resource, Operation.UPDATE, caller.audience())
            .concern(input.values().keySet())
        || !new Reparenting(runner, caller, resource).keysIn(input).isEmpty();
  }

  private @Nullable StoredRow direct(Match match, RowInput input) {
    ApiResource resource = match.resource();
    resource.access().authorize(Operation.UPDATE, caller.audience());
    if (observers.watch(resource, Operation.UPDATE)
        || input.isEmpty()
        || needsRow(resource, input)) {
      return null;
    }
    UpdateStatement update = new UpdateStatement(runner, caller, match, input);
    return update.standsAlone() ? update.alone(joined) : null;
  }

  private Optional<Result> locked(
      Match match, RowInput input, @Nullable Consumer<StoredRow> precondition) {
    match.resource().access().authorize(Operation.UPDATE, caller.audience());
    return new RowLocks(runner, caller)
        .before(match, Operation.UPDATE, precondition, !input.patches().isEmpty())
        .flatMap(before -> changeLocked(match, before, input));
  }

  private Optional<Result> changeLocked(Match match, StoredRow before, RowInput input) {
    ApiResource resource = match.resource();
    Services context = observers.context();
    if (input.isEmpty()) {
      requireNothingLost(before, input);
    }
    Admission admission = new Admission(resource, caller, Optional.of(before));
    RowInput allowed =
        admission.admit(
            new FieldGuards(resource, caller).checkUpdate(before, input), observers.files());
    if (allowed.isEmpty()) {
      return Optional.of(new Result(before, false));
    }
    if (!allowed.patches().isEmpty()) {
      allowed =
          MergePatch.apply(before, allowed, Validation.start(context).at(input.place()), caller);
    }
    new Reparenting(runner, caller, resource).check(match, allowed, admission);
    Hooks<?> hooks = observers.hooks(resource, Operation.UPDATE);
    RowInput amended = hooks == null ? allowed : hooks.beforeUpdate(before, allowed, context);
    WatchedRow watched = new WatchedRow(runner, observers.changes(), resource, before);
    Optional<Result> result =
        new UpdateStatement(runner, caller, match, amended).of(before, admission);
    result
        .filter(done -> !done.skipped)
        .map(Result::row)
        .ifPresent(
            after -> {
              watched.wrote(Operation.UPDATE, after);
              if (hooks != null) {
                hooks.afterUpdate(before, after, context);
              }
            });
    return result;
  }

  /** Skipping an update that would change nothing, as some triggers do, loses nothing. */
  private static StoredRow acknowledged(Result result, RowInput input) {
    StoredRow row = result.row;
    if (result.skipped
        && Stream.concat(input.sent().stream(), input.reset().stream())
            .anyMatch(field -> input.changes(field, row))) {
      throw Problem.conflict(
          "A trigger of " + row.resource() + " has skipped this update, so nothing was changed.");
    }
    return row;
  }

  /**
   * Read-only fields are passed over so that a fetched row can be sent back, but not where they are
   * all there is.
   */
  private static void requireNothingLost(StoredRow row, RowInput input) {
    Validation at = Validation.start(null).at(input.place());
    for (ApiField field : row.resource().fields()) {
      JsonNode sent = input.body().get(field.name());
      if (sent != null && !(row.shows(field) && SameValues.isShown(field, sent, row.text(field)))) {
        at.at(field.name()).reject("not_allowed", "is read-only, so it cannot be changed");
      }
    }
    at.finish();
  }
}
