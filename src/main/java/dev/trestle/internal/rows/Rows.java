package dev.trestle.internal.rows;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.rows.access.RowLocks;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.query.VisibleNames;
import dev.trestle.internal.rows.read.PageRead;
import dev.trestle.internal.rows.read.Reads;
import dev.trestle.internal.rows.read.RowStream;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.rows.write.BulkWrites;
import dev.trestle.internal.rows.write.Creates;
import dev.trestle.internal.rows.write.Deletes;
import dev.trestle.internal.rows.write.Observers;
import dev.trestle.internal.rows.write.Outcome;
import dev.trestle.internal.rows.write.Updates;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.validation.Validation;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jooq.Select;
import org.jspecify.annotations.Nullable;

/**
 * The one door to rows, for one caller. Whatever comes through it is authorized and validated,
 * meets the hooks, and is told to the cache.
 */
public final class Rows {

  private final PlanRunner runner;
  private final Identity caller;
  private final Observers observers;
  private final Reads reads;
  private final Creates creates;
  private final Updates updates;

  Rows(
      PlanRunner runner,
      Identity caller,
      Observers observers,
      Reads reads,
      Creates creates,
      Updates updates) {
    this.updates = updates;
    this.runner = runner;
    this.caller = caller;
    this.observers = observers;
    this.reads = reads;
    this.creates = creates;
  }

  public static Problem notFound(ApiResource resource) {
    return Problem.notFound(resource + " has no such row.");
  }

  public Identity caller() {
    return caller;
  }

  /** For joining several writes in one transaction. */
  public Database database() {
    return runner.database();
  }

  /** The names that the caller may use in a query. */
  public VisibleNames vocabulary() {
    return runner.vocabulary(caller.audience());
  }

  /** Starts the checks of a body. */
  public Validation validation() {
    return Validation.start(observers.context()).at("body");
  }

  /** Checks one row. {@code given} holds the values that its key or its parent decides. */
  public RowInput input(
      ApiResource resource, JsonNode body, RowInput.Mode mode, Map<ApiField, String> given) {
    Validation at = validation();
    RowInput input = RowInput.read(resource, body, mode, given, caller, at);
    at.finish();
    return input;
  }

  /** With a {@code source}, the rows are those of a handler's own query. */
  public PageRead list(ListQuery query, @Nullable Select<?> source) {
    query.resource().access().authorize(Operation.READ, caller.audience());
    return new PageRead(runner, query, caller, source);
  }

  /** Every row that matches, however many they are. */
  public RowStream stream(ListQuery query) {
    query.resource().access().authorize(Operation.READ, caller.audience());
    return new RowStream(runner, query, caller);
  }

  /** Throws {@link #notFound} if there is no such row that the caller may see. */
  public StoredRow get(Selection selection, RowKey key) {
    key.resource().access().authorize(Operation.READ, caller.audience());
    return reads.get(selection, key);
  }

  /**
   * Like {@link #get}. Without {@code tagged}, it reads only the selection of a row that may be
   * large.
   */
  public StoredRow find(Selection selection, Match match, boolean tagged) {
    match.resource().access().authorize(Operation.READ, caller.audience());
    return reads.find(selection, match, tagged);
  }

  /**
   * The values that link a row to its relatives. They are for finding those, and not for an answer.
   */
  public StoredRow links(RowKey key, List<ApiField> fields) {
    return find(new Selection(key.resource(), fields, List.of()), key.match(), false);
  }

  /** The plan that decides what {@link #get} gives this caller. */
  public Plan planOf(Selection selection, RowKey key) {
    return reads.plan(selection, key.match(), true);
  }

  public StoredRow create(ApiResource resource, RowInput input) {
    return creates.create(resource, input);
  }

  /** A row that was created in this transaction, after later writes that may have changed it. */
  public StoredRow refreshed(StoredRow created) {
    return created.isReadable()
        ? new RowLocks(runner, caller).readAgain(created, Operation.CREATE)
        : created;
  }

  /**
   * Returns null if there is no such row for the caller. {@code precondition} sees it locked, and
   * may throw.
   */
  public @Nullable StoredRow update(
      Match match, RowInput input, @Nullable Consumer<StoredRow> precondition) {
    return updates.update(match, input, precondition);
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
    return update.get().or(() -> creates.createOrElse(match.resource(), fresh, update, reported));
  }

  /** Returns whether there was such a row for the caller. */
  public boolean delete(Match match, @Nullable Consumer<StoredRow> precondition) {
    return new Deletes(runner, observers, caller).delete(match, precondition);
  }

  /** Calls of functions. */
  public FunctionCalls functions() {
    return new FunctionCalls(this, runner, observers.changes());
  }

  /**
   * Reads a request for the groups of a resource's rows, which {@link #list} and {@link #stream}
   * then give.
   */
  public ListQuery groups(ApiResource resource, QueryString query, boolean streamed) {
    resource.access().authorize(Operation.READ, caller.audience());
    return runner.groups().parse(query, resource, vocabulary(), streamed);
  }

  /** Writes of many rows at once. */
  public BulkWrites bulk() {
    return new BulkWrites(updates, runner, observers);
  }
}
