package dev.trestle.internal.rows.write;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.rows.access.Admission;
import dev.trestle.internal.rows.access.FieldGuards;
import dev.trestle.internal.rows.access.FileOwners;
import dev.trestle.internal.rows.access.Reparenting;
import dev.trestle.internal.rows.access.RowLocks;
import dev.trestle.internal.rows.execute.Attempt;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.values.MergePatch;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.rows.write.WriteStrategy.Direct;
import dev.trestle.internal.rows.write.WriteStrategy.Staged;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.Services;
import dev.trestle.validation.Validation;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Consumer;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * Makes one kind of write to one resource, for a caller who has been authorized to. Rules and hooks
 * get the {@code context}.
 */
public record ResourceWriter(
    Writes writes, ApiResource resource, Operation operation, Identity caller, Services context) {
  private static final int WORTH_A_SAVEPOINT = 4;

  /** What the writes of all callers share. */
  public record Writes(WriteStrategies strategies, WriteStatements statements, FileOwners files) {}

  /** Checks one row. {@code given} holds the values that its key or its parent decides. */
  public RowInput input(JsonNode body, RowInput.Mode mode, Map<ApiField, String> given) {
    Validation at = Validation.start(context).at("body");
    RowInput input = RowInput.read(resource, body, mode, given, caller, at);
    at.finish();
    return input;
  }

  public StoredRow create(RowInput input) {
    return write(new Match(resource, Filter.NOTHING, new Operands()), input, null, false)
        .orElseThrow()
        .row();
  }

  /**
   * Empty if there is no such row for the caller. {@code precondition} sees it locked, and may
   * throw.
   */
  public Optional<StoredRow> update(
      Match match, RowInput input, @Nullable Consumer<StoredRow> precondition) {
    return write(match, input, precondition, false).map(Outcome::row);
  }

  /**
   * Makes those updates that nothing watches and whose order cannot matter, with few statements.
   * Returns the others, which must go one by one, and so meet their own faults. Call it in a
   * transaction.
   */
  public <T> List<T> updateTogether(
      List<T> updates, Function<T, Match> match, Function<T, RowInput> input) {
    List<Write> all =
        updates.stream()
            .map(update -> new Write(attempt(input.apply(update)), match.apply(update)))
            .toList();
    BitSet done = new BitSet();
    IntStream.range(0, all.size())
        .boxed()
        .filter(i -> isPlain(all.get(i).input()))
        .collect(
            Collectors.groupingBy(i -> all.get(i).shape(), LinkedHashMap::new, Collectors.toList()))
        .forEach(
            (shape, alike) -> {
              if (alike.size() >= WORTH_A_SAVEPOINT
                  && writes.strategies.of(shape) instanceof Direct direct
                  && direct.shared()) {
                writes.statements.together(alike.stream().map(all::get).toList(), direct).stream()
                    .map(alike::get)
                    .forEach(done::set);
              }
            });
    return IntStream.range(0, all.size()).filter(i -> !done.get(i)).mapToObj(updates::get).toList();
  }

  /**
   * Locks a row that the caller may write, ahead of writes that depend on it. Empty if there is no
   * such row for them.
   */
  public Optional<StoredRow> lock(Match match, @Nullable Consumer<StoredRow> precondition) {
    return locks().before(match, operation, precondition, false);
  }

  /**
   * Like {@link #update}, and also stores the {@code kept} values, which no rule judges. Call it in
   * a transaction.
   */
  public Optional<StoredRow> restore(
      Match match, RowInput input, Map<ApiField, @Nullable String> kept) {
    Optional<Outcome> outcome = inStages(new Write(attempt(input), match, kept), null, false);
    outcome.ifPresent(done -> requireStored(done, input));
    return outcome.map(Outcome::row);
  }

  /** Returns whether there was such a row for the caller. */
  public boolean delete(Match match, @Nullable Consumer<StoredRow> precondition) {
    Write write = new Write(attempt(RowInput.NONE), match);
    if (precondition == null && writes.strategies.of(write.shape()) instanceof Direct direct) {
      return writes.statements.count(direct.plan(), write.operands(), write.attempt()) > 0;
    }
    return write(match, RowInput.NONE, precondition, false).isPresent();
  }

  /**
   * Updates or deletes every row that matches, and returns how many that were. Where a rule or hook
   * must see each, it goes row by row.
   */
  public long all(Match match, RowInput input) {
    if (input.patches().isEmpty()
        && writes.strategies.suitsBulk(resource, operation, caller, input.fields())) {
      Shape shape =
          operation == Operation.DELETE
              ? new Shape.Delete(caller.audience(), resource, match.filter())
              : new Shape.UpdateAll(
                  caller.audience(),
                  resource,
                  match.filter(),
                  input.fields(),
                  match.operands().size());
      // Policies judge one statement by the rights from before it, so only the locks go row by row.
      if (resource.access().isUnderPolicies(caller.audience())
          && !resource.key().isEmpty()
          && resource.relations().parents().findAny().isPresent()) {
        each(match, row -> locks().permits(row, operation));
      }
      return writes.statements.count(
          runner().plan(shape), input.addTo(match.operands().copy()), attempt(input));
    }
    if (resource.key().isEmpty()) {
      throw new Refusal(
          Refusal.Reason.FORBIDDEN,
          resource
              + " has rules or hooks for each row, and no key to find its rows by. Declare its key.");
    }
    return each(match, row -> write(row, input, null, true).filter(Outcome::isStored).isPresent());
  }

  public boolean mayCopy() {
    return !resource.table().view()
        && resource.access().databaseGrants().roleOf(caller.audience()) == null
        && writes.strategies.suitsBulk(resource, operation, caller, List.of());
  }

  /** Runs a COPY of checked rows. Returns false, having stored none, if it is refused. */
  public boolean copy(Database.Work<Long> copy) {
    try {
      boolean copied =
          mayCopy() && runner().database().undoable(() -> runner().copy(caller, copy)) >= 0;
      writes.statements.changes.wrote(resource, operation);
      return copied;
    } catch (DataAccessException e) {
      LoggerFactory.getLogger(ResourceWriter.class).debug("COPY was refused with {}", e.sqlState());
      return false;
    }
  }

  /**
   * A row that was created or locked in this transaction, after later writes that may have changed
   * it.
   */
  public StoredRow refreshed(StoredRow created) {
    return created.isReadable() ? locks().readAgain(created, operation) : created;
  }

  /** Whether later writes have deleted a row that was locked in this transaction. */
  public boolean isGone(StoredRow locked) {
    return locked.key().filter(key -> RowLocks.asSystem(runner(), key).isEmpty()).isPresent();
  }

  /** A direct insert may have to be repeated, which a transaction would not survive. */
  private Optional<Outcome> write(
      Match match, RowInput input, @Nullable Consumer<StoredRow> precondition, boolean oneOfMany) {
    Write write = new Write(attempt(input), match);
    boolean mayBeDirect =
        operation == Operation.CREATE
            ? !runner().database().inTransaction()
            : precondition == null && isPlain(input);
    Direct direct =
        mayBeDirect && writes.strategies.of(write.shape()) instanceof Direct chosen ? chosen : null;
    Optional<StoredRow> row =
        direct == null ? Optional.empty() : writes.statements.direct(write, direct);
    if (row.isPresent()) {
      return Optional.of(
          new Outcome(Outcome.Kind.CHANGED, locks().seenAgain(row.get(), operation)));
    }
    return runner()
        .database()
        .atomically(
            () -> {
              Optional<Outcome> outcome = inStages(write, precondition, direct != null);
              outcome.filter(unused -> !oneOfMany).ifPresent(done -> requireStored(done, input));
              return outcome;
            });
  }

  /** The stages of a write, from top to bottom. */
  private Optional<Outcome> inStages(
      Write write, @Nullable Consumer<StoredRow> precondition, boolean missed) {
    // Lock the row and those that admit the write, and check it as it is.
    Optional<StoredRow> before =
        operation == Operation.CREATE
            ? Optional.empty()
            : locks()
                .before(write.match(), operation, precondition, !write.input().patches().isEmpty());
    if (operation != Operation.CREATE && before.isEmpty()) {
      return Optional.empty();
    }

    // Admit the values that were sent.
    Admission admission = new Admission(write.attempt(), before);
    RowInput input = write.withKept(admitted(write.input(), admission, before));
    if (operation == Operation.UPDATE && input.isEmpty()) {
      return before.map(row -> new Outcome(Outcome.Kind.CHANGED, row));
    }
    Reparenting reparenting = new Reparenting(runner(), admission);
    reparenting.checkInput(write.match(), input);

    // Let the hooks amend them.
    Optional<Hooks<?>> hooks = writes.strategies.hooks(resource, operation);
    hooks.ifPresent(unused -> runner().database().runningHook());
    Write amended =
        write.with(
            hooks
                .map(all -> all.before(write.attempt().with(input), before, context))
                .orElse(input));

    // Store the row, and judge it as it was stored.
    WatchedRow watched =
        new WatchedRow(runner(), writes.statements.changes, resource, before.orElse(null));
    WriteStrategy strategy = writes.strategies.of(amended.shape());
    Optional<Outcome> outcome =
        writes.statements.staged(
            amended,
            strategy instanceof Direct direct ? direct.staged() : (Staged) strategy,
            admission,
            missed,
            hooks.isPresent());
    if (outcome.filter(Outcome::isStored).isEmpty()) {
      return outcome;
    }
    StoredRow stored = outcome.get().row();
    reparenting.checkStored(stored);

    // Tell the watchers and the hooks.
    watched.wrote(operation, stored);
    hooks.ifPresent(all -> all.after(operation, before.orElse(stored), stored, context));
    return Optional.of(
        new Outcome(
            outcome.get().kind(),
            operation == Operation.DELETE ? stored : locks().seenAgain(stored, operation)));
  }

  private RowInput admitted(RowInput sent, Admission admission, Optional<StoredRow> before) {
    FieldGuards guards = new FieldGuards(resource, caller);
    if (before.isEmpty()) {
      guards.checkCreate(sent);
      return admission.admit(sent, writes.files);
    }
    if (operation == Operation.DELETE) {
      guards.checkDelete();
      return sent;
    }
    if (sent.isEmpty()) {
      requireNothingLost(before.get(), sent);
    }
    RowInput allowed = admission.admit(guards.checkUpdate(before.get(), sent), writes.files);
    return allowed.patches().isEmpty()
        ? allowed
        : MergePatch.apply(
            before.get(), allowed, Validation.start(context).at(sent.place()), caller);
  }

  /** Skipping an update that would change nothing, as some triggers do, loses nothing. */
  private void requireStored(Outcome outcome, RowInput input) {
    if (outcome.kind() == Outcome.Kind.SKIPPED_BY_POLICY) {
      throw locks().refusedByPolicy(resource, operation);
    }
    if (!outcome.isStored() && operation == Operation.DELETE) {
      throw Refusal.conflict(
          "A trigger or rule of " + resource + " has kept this row, so nothing was deleted.");
    }
    if (!outcome.isStored()
        && Stream.concat(input.sent().stream(), input.reset().stream())
            .anyMatch(field -> input.changes(field, outcome.row()))) {
      throw Refusal.conflict(
          "A trigger or rule of " + resource + " has skipped this update, so nothing was changed.");
    }
  }

  /**
   * Read-only fields are passed over so that a fetched row can be sent back, but not where they are
   * all there is.
   */
  private void requireNothingLost(StoredRow row, RowInput input) {
    Validation at = Validation.start(null).at(input.place());
    for (ApiField field : resource.fields()) {
      JsonNode sent = input.body().get(field.name());
      if (sent != null && !row.showsAs(field, sent)) {
        at.at(field.name()).reject("not_allowed", "is read-only, so it cannot be changed");
      }
    }
    at.finish();
  }

  /** Counts the rows that match, and for which the work gives true. */
  private long each(Match match, Predicate<Match> work) {
    Plan keys =
        runner().plan(new Shape.Keys(caller.audience(), resource, match.filter(), operation));
    return runner()
        .run(
            keys,
            match.operands(),
            Attempt.read(resource, caller),
            query -> runner().database().cursor(query, found -> each(found, match, work)));
  }

  private long each(ResultSet keys, Match match, Predicate<Match> work) throws SQLException {
    AtomicLong written = new AtomicLong();
    while (keys.next()) {
      List<String> parts = new ArrayList<>();
      for (int i = 1; i <= resource.key().size(); i++) {
        parts.add(
            Optional.ofNullable(keys.getString(i))
                .orElseThrow(
                    () ->
                        Refusal.conflict(
                            "A row of "
                                + resource
                                + " that matches has a null in its key, so it cannot be written.")));
      }
      RowKey key = new RowKey(resource, parts);
      Allowance.during(
          () ->
              written.addAndGet(
                  work.test(resource.hasUniqueKey() ? key.match() : match.and(key)) ? 1 : 0));
    }
    return written.get();
  }

  private Attempt attempt(RowInput input) {
    return new Attempt(resource, operation, caller, input);
  }

  private RowLocks locks() {
    return new RowLocks(runner(), caller);
  }

  private PlanRunner runner() {
    return writes.statements.runner;
  }

  /** Whether the new values are known without the stored ones. */
  private static boolean isPlain(RowInput input) {
    return !input.isEmpty() && input.patches().isEmpty();
  }
}
