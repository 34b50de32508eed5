package dev.trestle.internal.rows.execute;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Plans;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.sql.Sql;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.pool.CallerRole;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.pool.Query;
import dev.trestle.internal.store.pool.Requester;
import dev.trestle.internal.store.pool.RowSink;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Runs a plan as its caller, and explains what the database refuses.
 *
 * @param whenStale runs on a thread whose plan no longer fits the schema
 */
public record PlanRunner(ApiModel model, Plans plans, Database database, Runnable whenStale) {
  private static final Logger LOG = LoggerFactory.getLogger(PlanRunner.class);

  /** PostgreSQL has refused an insert in a way that may be for its RETURNING alone. */
  public static final class NotReturnable extends RuntimeException {
    private static final long serialVersionUID = 1;

    NotReturnable() {
      super(null, null, false, false);
    }
  }

  public Plan plan(Shape shape) {
    return plans.of(shape);
  }

  /** Hands the plan's query to the work, which runs it in one of the database's ways. */
  public <T> T run(Plan plan, Operands operands, Attempt attempt, Function<Query, T> work) {
    try {
      return work.apply(query(plan, operands, attempt));
    } catch (DataAccessException e) {
      throw explain(e, attempt, plan.sql(), operands);
    }
  }

  public void each(Plan plan, Operands operands, Attempt attempt, RowSink rows) {
    run(
        plan,
        operands,
        attempt,
        query -> {
          database.rows(query, rows);
          return true;
        });
  }

  public List<StoredRow> rows(Plan plan, Operands operands, Attempt attempt, int most) {
    KeptRows kept = new KeptRows(attempt.resource(), plan, most);
    each(plan, operands, attempt, kept);
    return kept.rows;
  }

  public Optional<StoredRow> first(Plan plan, Operands operands, Attempt attempt) {
    List<StoredRow> found = rows(plan, operands, attempt, 1);
    return found.isEmpty() ? Optional.empty() : Optional.of(found.get(0));
  }

  /**
   * Like {@link #first}, for an insert whose row a policy or a missing grant may keep from the
   * caller.
   */
  public Optional<StoredRow> returning(Plan plan, Operands operands, Attempt attempt) {
    KeptRows kept = new KeptRows(attempt.resource(), plan, 1);
    return run(
        plan,
        operands,
        attempt,
        query -> {
          try {
            database.rows(query, kept);
            return kept.rows.stream().findFirst();
          } catch (DataAccessException e) {
            throw SqlErrors.isOfPolicyOrGrant(e) ? new NotReturnable() : e;
          }
        });
  }

  /** Runs a plan that returns no rows, and says how many it changed. */
  public long affected(Plan plan, Operands operands, Attempt attempt) {
    return run(plan, operands, attempt, database::update);
  }

  /**
   * Runs the statement of several requests. Returns false if it was refused, and so has changed
   * nothing.
   */
  public boolean tryForMany(Query query, RowSink rows) {
    return tryForMany(() -> database.rows(query, rows));
  }

  boolean tryForMany(Runnable statements) {
    try {
      statements.run();
      return true;
    } catch (DataAccessException e) {
      // When the connection or the server itself fails, nobody knows whether it has committed.
      if (e.sqlState().matches("(00|08|53|57|58|XX)...")) {
        throw new SqlErrors(model).explain(e);
      }
      return false;
    }
  }

  /** Call it in a transaction. */
  public long copy(Identity caller, Database.Work<Long> copy) {
    database.setClaims(caller.claimsAs(null));
    if (model.catalog().server().changesSessions()) {
      database.restoreSessionAtEnd();
    }
    return database.use(copy);
  }

  /** A write can fire triggers, also those of other tables, and some of them only at the commit. */
  public Query query(Plan plan, Operands operands, Attempt attempt) {
    Sql sql = plan.sql();
    Query query = sql.query(operands, attempt.caller());
    boolean writes = attempt.operation() != Operation.READ;
    if (writes && sql.claimed() && attempt.audience().isSystem()) {
      // Trestle's own rights do not change who has asked for the write.
      query =
          query.as(
              database
                  .requester()
                  .map(Requester::claims)
                  .map(claims -> new CallerRole(null, claims, false))
                  .orElse(query.role()));
    }
    if (writes && query.role() != null) {
      database.writingAs(query.role());
    }
    boolean runsFunctions =
        sql.calls() != Sql.Calls.NONE
            || (model.catalog().server().changesSessions()
                && (writes
                    || sql.tables().stream()
                        .anyMatch(
                            table -> table.view() || table.policies() != TableInfo.Policies.NONE)));
    return runsFunctions ? query.restoringSession() : query;
  }

  /** With no {@code sql}, the statement holds a handler's own query, whose faults are not ours. */
  public RuntimeException explain(
      DataAccessException e, Attempt attempt, @Nullable Sql sql, Operands operands) {
    if (sql != null && SqlErrors.isStale(e, sql)) {
      whenStale.run();
      LOG.warn(
          "A statement about {} no longer fits the schema: {}",
          attempt.resource(),
          SqlErrors.messageOf(e));
      return Refusal.unavailable(
          "The schema has changed under this server: something that "
              + attempt.resource()
              + " uses was dropped, renamed or given another type."
              + " Nothing was changed. The server reloads, so send it again; if this stays, its log says what to mend.");
    }
    return new FailedExpressions(database, model.catalog(), attempt)
        .explain(e, sql, operands)
        .orElseGet(() -> new SqlErrors(model).explain(e, attempt, sql, operands));
  }
}
