package dev.trestle.internal.rows.read;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.memory.NoRoom;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.rows.execute.Attempt;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.GroupQueries;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.QueryLimits;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.query.VisibleNames;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.typed.OwnQuery;
import dev.trestle.internal.rows.values.StoredRow;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * Reads one resource for a caller who has been authorized to. Which rows they get is in the SQL.
 */
public record ResourceReader(
    Reads reads, ApiResource resource, Identity caller, VisibleNames vocabulary) {
  /** What the reads of all callers share. */
  public record Reads(
      PlanRunner runner, SharedReads shared, QueryLimits limits, GroupQueries groups) {}

  /** Parses the parameters of a list. One that is {@code streamed} may have any number of rows. */
  public ListQuery query(QueryString parameters, boolean streamed) {
    return ListQuery.parse(parameters, resource, vocabulary(), streamed);
  }

  /** Parses a request for the groups of its rows, which are then read as a list. */
  public ListQuery groups(QueryString parameters, boolean streamed) {
    return reads.groups.parse(parameters, resource, vocabulary(), streamed);
  }

  /** With a {@code source}, the rows are those of a handler's own query. */
  public PageRead list(ListQuery query, @Nullable OwnQuery source) {
    return new PageRead(reads, query, caller, source, false);
  }

  /** Every row that matches, however many they are. */
  public PageRead stream(ListQuery query) {
    return new PageRead(reads, query, caller, null, true);
  }

  /** Refuses a key that names no row which the caller may see. */
  public StoredRow get(Selection selection, RowKey key) {
    try {
      return SharedReads.suits(key, selection) && !reads.runner.database().inTransaction()
          ? reads
              .shared
              .read(reads.runner, selection, key, caller)
              .orElseThrow(() -> Refusal.notFound(resource))
          : find(selection, key.match(), true);
    } catch (NoRoom full) {
      if (full.isPassing()
          || selection.fields().equals(resource.fieldsShownTo(caller.audience()))) {
        throw full;
      }
      // The fields that were asked for may fit without those that only the ETag needs.
      return find(selection, key.match(), false);
    }
  }

  /**
   * Like {@link #get}. Without {@code tagged}, it reads only the selection of a row that may be
   * large.
   */
  public StoredRow find(Selection selection, Match match, boolean tagged) {
    Plan plan = plan(selection, match, tagged);
    StoredRow row =
        reads
            .runner
            .first(plan, match.operands().with(selection), Attempt.read(resource, caller))
            .orElseThrow(() -> Refusal.notFound(resource));
    PageRead.requireWithinRowLimit(plan, row.cells(), reads.limits);
    return row;
  }

  /** Like {@link #find}, for a row that may have left the caller's sight. */
  public Optional<StoredRow> ifPresent(Selection selection, RowKey key) {
    try {
      return Optional.of(find(selection, key.match(), true));
    } catch (Refusal refusal) {
      if (refusal.reason() != Refusal.Reason.NOT_FOUND) {
        throw refusal;
      }
      return Optional.empty();
    }
  }

  /** The first rows that match, whole and in no order. */
  public List<StoredRow> several(Match match, int most) {
    Plan plan =
        reads.runner.plan(
            new Shape.Several(
                new Shape.One(
                    caller.audience(),
                    Selection.whole(resource, caller.audience()),
                    match.filter(),
                    true),
                most));
    return reads.runner.rows(plan, match.operands(), Attempt.read(resource, caller), most);
  }

  /**
   * The values that link a row to its relatives. They are for finding those, and not for an answer.
   */
  public StoredRow links(RowKey key, List<ApiField> fields) {
    return find(new Selection(resource, fields, List.of()), key.match(), false);
  }

  /** The plan that decides what {@link #find} gives this caller. */
  public Plan plan(Selection selection, Match match, boolean tagged) {
    return reads.runner.plan(new Shape.One(caller.audience(), selection, match.filter(), tagged));
  }
}
