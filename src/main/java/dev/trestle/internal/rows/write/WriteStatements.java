package dev.trestle.internal.rows.write;

import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.base.memory.NoRoom;
import dev.trestle.internal.rows.access.Admission;
import dev.trestle.internal.rows.access.RowLocks;
import dev.trestle.internal.rows.access.RowTrial;
import dev.trestle.internal.rows.execute.Attempt;
import dev.trestle.internal.rows.execute.Changes;
import dev.trestle.internal.rows.execute.CombinedStatements;
import dev.trestle.internal.rows.execute.KeptRows;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.execute.StatementSharing;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.rows.write.Outcome.Kind;
import dev.trestle.internal.rows.write.WriteStrategy.Direct;
import dev.trestle.internal.rows.write.WriteStrategy.Evidence;
import dev.trestle.internal.rows.write.WriteStrategy.Staged;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.Trigger;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.pool.Query;
import java.util.ArrayList;
import java.util.BitSet;
import java.util.List;
import java.util.Optional;
import java.util.function.Supplier;

/** Runs the statement of one row's write as its strategy says, and finds out what it did. */
public final class WriteStatements {
  /** Each number of rows is a prepared statement of its own on every connection. */
  private static final int MOST_INSERTS = 24;

  final PlanRunner runner;
  final Changes changes;
  private final StatementSharing<Operands, Optional<StoredRow>> inserts =
      new StatementSharing<>(ready -> Math.min(ready, MOST_INSERTS));
  private final CombinedStatements updates = new CombinedStatements();

  public WriteStatements(PlanRunner runner, Changes changes) {
    this.runner = runner;
    this.changes = changes;
  }

  /**
   * Empty after a miss: the row is absent, not the caller's, or has only just come, or a new one
   * needs more care.
   */
  Optional<StoredRow> direct(Write write, Direct direct) {
    boolean shared = direct.shared() && !runner.database().inTransaction();
    Plan plan = direct.plan();
    Operands operands = write.operands();
    if (write.operation() == Operation.UPDATE) {
      CombinedStatements.Outcome alone = () -> runner.first(plan, operands, write.attempt());
      CombinedStatements.Outcome large =
          () -> locks(write).after(write.match(), Operation.UPDATE, List.of()).stream().findFirst();
      return reported(
          write.attempt(),
          () ->
              shared
                  ? updates.run(
                      runner,
                      direct.shape(),
                      write.resource(),
                      new CombinedStatements.Part(
                          plan.sql().query(operands, write.attempt().caller()), alone, large))
                  : alone.get());
    }
    try {
      Supplier<Optional<StoredRow>> alone =
          () -> inserted(write, plan, operands, direct.staged().evidence());
      return Optional.of(
          reported(
                  write.attempt(),
                  shared ? () -> sharedInsert(write, direct, operands, alone) : alone)
              .orElseGet(() -> notReturned(write, plan, false)));
    } catch (PlanRunner.NotReturnable | Refusal miss) {
      requireWorthRepeating(write, miss);
      return Optional.empty();
    }
  }

  /**
   * Stores new rows that are already waiting with one statement, and so with one flush to disk. If
   * the database refuses it, each row goes again alone, and meets only its own fault.
   */
  private Optional<StoredRow> sharedInsert(
      Write write, Direct direct, Operands values, Supplier<Optional<StoredRow>> alone) {
    return inserts.run(
        new StatementSharing.Line(direct.shape(), direct.plan(), write.attempt().caller()),
        values,
        alone,
        rows -> insertTogether(write.attempt(), rows));
  }

  private List<Optional<StoredRow>> insertTogether(Attempt attempt, List<Operands> rows) {
    ApiResource resource = attempt.resource();
    List<ApiField> fields = attempt.input().fields();
    Plan plan =
        runner.plan(
            new Shape.Insert(attempt.audience(), resource, fields, rows.size(), true, false));
    Operands all = new Operands();
    rows.forEach(all::addAll);
    KeptRows stored = new KeptRows(resource, plan, rows.size());
    return runner.tryForMany(runner.query(plan, all, attempt), stored)
        ? stored.rows.stream().map(Optional::of).toList()
        : List.of();
  }

  /** Runs a statement that returns no rows. */
  long count(Plan plan, Operands operands, Attempt attempt) {
    return reported(attempt, () -> runner.affected(plan, operands, attempt));
  }

  /**
   * Call it in the transaction that has locked the row. Empty if the row has left its view, or a
   * policy has hidden it, meanwhile.
   *
   * @param missed whether the direct statement has been tried
   * @param watched whether hooks or watchers must see the stored row
   */
  Optional<Outcome> staged(
      Write write, Staged strategy, Admission admission, boolean missed, boolean watched) {
    RowTrial trial = new RowTrial(runner, admission, write.input());
    boolean needsRow = watched || strategy.plan().verdicts().areNeeded();
    return reported(
        write.attempt(),
        () ->
            switch (write.operation()) {
              case CREATE ->
                  Optional.of(
                      new Outcome(Kind.CREATED, insert(write, strategy, trial, missed, needsRow)));
              case UPDATE -> update(write, strategy, trial, admission.before().orElseThrow());
              case DELETE, READ -> delete(write, strategy, admission.before().orElseThrow());
            });
  }

  private StoredRow insert(
      Write write, Staged strategy, RowTrial trial, boolean missed, boolean needsRow) {
    Plan plan = strategy.plan();
    Evidence evidence = strategy.evidence();
    Supplier<StoredRow> seen =
        () -> {
          Optional<StoredRow> row =
              trial.hiding(
                  strategy.telling(), () -> inserted(write, plan, write.operands(), evidence));
          row.filter(unused -> plan.verdicts().areNeeded()).ifPresent(trial.admission()::judge);
          return row.orElseGet(() -> notReturned(write, plan, needsRow));
        };
    if (evidence == Evidence.RETURNED || evidence == Evidence.READ_BACK) {
      return seen.get();
    }
    if (evidence == Evidence.RETURNED_OR_UNSEEN && !missed) {
      try {
        return runner.database().undoable(seen);
      } catch (PlanRunner.NotReturnable | Refusal miss) {
        requireWorthRepeating(write, miss);
      }
    }
    return new UnseenInsert(runner, write.attempt(), trial.admission()).run(plan, needsRow);
  }

  private Optional<StoredRow> inserted(
      Write write, Plan plan, Operands operands, Evidence evidence) {
    if (evidence != Evidence.READ_BACK) {
      return evidence == Evidence.RETURNED
          ? runner.first(plan, operands, write.attempt())
          : runner.returning(plan, operands, write.attempt());
    }
    runner.affected(plan, operands, write.attempt());
    return RowKey.of(write.resource(), write.input().values()::get)
        .map(key -> locks(write).after(key.match(), Operation.CREATE, write.input().fields()))
        .filter(found -> found.size() == 1)
        .map(found -> found.get(0));
  }

  /**
   * A second try skips the keys that are taken, and may do without RETURNING. What a trigger or a
   * rule has refused gets none.
   */
  private static void requireWorthRepeating(Write write, RuntimeException miss) {
    RowInput input = write.input();
    if (miss instanceof Refusal refusal
        && write.resource().fields().stream()
            .filter(field -> field.column().sequence() != null && !input.sets(field))
            .noneMatch(
                field ->
                    refusal.isDuplicateOf(List.of(input.place() + "." + field, input.place())))) {
      throw refusal;
    }
  }

  /**
   * A trigger may have put the row into another table, as old partitioning schemes do. All that is
   * known then is what was sent.
   */
  private static StoredRow notReturned(Write write, Plan plan, boolean needsRow) {
    TableInfo table = write.resource().table();
    if (needsRow) {
      throw unjudged(write.resource());
    }
    if (!table.view()
        && !table.diversions().insert()
        && table.triggers().stream().noneMatch(Trigger::mayRedirectInsert)) {
      throw Refusal.conflict(
          "A trigger of " + write.resource() + " has skipped this row, so nothing was stored.");
    }
    return StoredRow.asSent(write.resource(), plan, write.input());
  }

  private Optional<Outcome> update(Write write, Staged strategy, RowTrial trial, StoredRow before) {
    Plan plan = strategy.plan();
    boolean diverted = strategy.evidence() == Evidence.READ_BACK;
    List<StoredRow> returned = new ArrayList<>();
    long count =
        trial.hiding(
            strategy.telling(),
            () -> {
              if (write.resource().table().diversions().silentUpdate()) {
                return runner.affected(plan, write.operands(), write.attempt());
              }
              returned.addAll(
                  runner.rows(plan, write.operands(), write.attempt(), Integer.MAX_VALUE));
              return (long) returned.size();
            });
    if (count > 1 && !diverted) {
      throw RowLocks.severalRows(write.resource());
    }
    // A view's trigger can return a row that it has not stored.
    boolean doubtful =
        count == 0
            || (diverted
                && returned.stream().anyMatch(row -> !row.values().equals(before.values())));
    if (doubtful && locks(write).isUnchanged(write.match(), Operation.UPDATE, before)) {
      return Optional.of(new Outcome(Kind.SKIPPED_BY_TRIGGER, before));
    }
    if (count == 0
        && ((!diverted && write.resource().table().view())
            || locks(write).hasBecomeHidden(write.match(), Operation.UPDATE, before))) {
      return Optional.empty();
    }
    List<StoredRow> stored = returned.isEmpty() ? readBack(write, before) : returned;
    if (stored.isEmpty() && plan.verdicts().areNeeded()) {
      throw unjudged(write.resource());
    }
    stored.forEach(trial.admission()::judge);
    return Optional.of(new Outcome(Kind.CHANGED, stored.isEmpty() ? before : stored.get(0)));
  }

  private List<StoredRow> readBack(Write write, StoredRow before) {
    RowInput input = write.input();
    Match now =
        RowKey.of(
                write.resource(),
                part ->
                    input.values().containsKey(part) ? input.values().get(part) : before.text(part))
            .map(RowKey::match)
            .orElse(write.match());
    return locks(write)
        .after(
            now, Operation.UPDATE, write.resource().fields().stream().filter(input::sets).toList());
  }

  private Optional<Outcome> delete(Write write, Staged strategy, StoredRow before) {
    boolean counted = strategy.evidence() == Evidence.RETURNED;
    long count = runner.affected(strategy.plan(), write.operands(), write.attempt());
    if (count > 1 && !write.resource().table().diversions().delete()) {
      throw RowLocks.severalRows(write.resource());
    }
    if ((count == 0 || !counted)
        && locks(write).isUnchanged(write.match(), Operation.DELETE, before)) {
      return Optional.of(
          new Outcome(
              counted && write.resource().access().isUnderPolicies(write.attempt().audience())
                  ? Kind.SKIPPED_BY_POLICY
                  : Kind.SKIPPED_BY_TRIGGER,
              before));
    }
    boolean missed =
        count == 0
            && (counted || locks(write).hasBecomeHidden(write.match(), Operation.DELETE, before));
    return missed ? Optional.empty() : Optional.of(new Outcome(Kind.CHANGED, before));
  }

  /**
   * Tells the caches, also of a write that has lost its connection and so may have been committed.
   * A request that holds much memory may find none for the row that comes back, so its write gets a
   * transaction that can be undone.
   */
  private <T> T reported(Attempt attempt, Supplier<T> statement) {
    Database database = runner.database();
    boolean undoable = database.inTransaction() || Allowance.current().isCounted();
    try {
      return undoable ? database.atomically(statement) : statement.get();
    } catch (NoRoom full) {
      throw undoable ? full : full.afterCommit();
    } finally {
      changes.wrote(attempt.resource(), attempt.operation());
    }
  }

  private RowLocks locks(Write write) {
    return new RowLocks(runner, write.attempt().caller());
  }

  private static Refusal unjudged(ApiResource resource) {
    return Refusal.conflict(
        "A trigger or rule of "
            + resource
            + " returned no row, so its rules and hooks could not run. Nothing was stored.");
  }

  /** Updates of one shape, in the thread's transaction. Says which have found their row. */
  BitSet together(List<Write> writes, Direct direct) {
    List<Query> queries =
        writes.stream()
            .map(write -> runner.query(direct.plan(), write.operands(), write.attempt()))
            .toList();
    return reported(
        writes.get(0).attempt(), () -> CombinedStatements.runAll(runner, direct.shape(), queries));
  }
}
