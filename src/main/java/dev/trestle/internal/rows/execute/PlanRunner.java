package dev.trestle.internal.rows.execute;

import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.base.memory.NoRoom;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.GroupQueries;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.QueryLimits;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.query.VisibleNames;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Plans;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.sql.SlowList;
import dev.trestle.internal.rows.sql.Sql;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.store.catalog.Catalog;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.pool.CallerRole;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.pool.Query;
import dev.trestle.internal.store.pool.RowSink;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jooq.Select;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Plans a statement, runs it, and explains what the database refuses. */
public final class PlanRunner {
  private static final Logger LOG = LoggerFactory.getLogger(PlanRunner.class);

  /** PostgreSQL has refused an insert in a way that may be for its RETURNING alone. */
  public static final class NotReturnable extends RuntimeException {
    private static final long serialVersionUID = 1;

    public NotReturnable() {
      super(null, null, false, false);
    }
  }

  private final Runnable whenStale;
  private final Plans plans;
  private final Database database;
  private final QueryLimits limits;
  private final SqlErrors refusals;
  private final StreamLimit streams;
  private final Changes changes;
  private final GroupQueries groups;
  private final Catalog catalog;

  public PlanRunner(
      ApiModel model,
      Database database,
      QueryLimits limits,
      StreamLimit streams,
      Changes changes,
      Runnable whenStale) {
    this.whenStale = whenStale;
    this.plans = new Plans(model, limits);
    this.refusals = new SqlErrors(model);
    this.database = database;
    this.limits = limits;
    this.streams = streams;
    this.changes = changes;
    catalog = model.catalog();
    groups = new GroupQueries(model.bigNumbersAsStrings());
  }

  public Plan plan(Shape shape) {
    return plans.of(shape);
  }

  public Plans plans() {
    return plans;
  }

  public Database database() {
    return database;
  }

  /** Runs a plan. With a {@code source}, the plan's table is that query. */
  public void each(
      Plan plan,
      Operands operands,
      Identity caller,
      SqlErrors.Attempt attempt,
      @Nullable Select<?> source,
      RowSink rows) {
    try {
      database.rows(query(plan, operands, caller, source, attempt), rows);
    } catch (DataAccessException e) {
      throw explain(e, attempt, source == null ? plan.sql() : null, operands);
    }
  }

  /**
   * Runs the statement of several requests. Returns false if it was refused, and so has changed
   * nothing.
   */
  public boolean tryForMany(Query query, RowSink rows) {
    try {
      database.rows(query, rows);
      return true;
    } catch (DataAccessException e) {
      // When the connection or the server itself fails, nobody knows whether it has committed.
      if (e.sqlState().matches("(00|08|53|57|58|XX)...")) {
        throw Objects.requireNonNullElse(refusals.problem(e), e);
      }
      return false;
    }
  }

  /** Like {@link #each}, for any number of rows, which go on to a client as they arrive. */
  public void stream(
      Plan plan,
      ListQuery list,
      Identity caller,
      @Nullable Select<?> source,
      Consumer<byte[][]> rows) {
    Query query = query(plan, list.operands(), caller, source);
    try (Allowance allowance = Allowance.open()) {
      streams.inTurn(
          () ->
              database.retrying(
                  () -> {
                    database.paced(
                        query,
                        new PassingRows(allowance, bytes -> {}, rows, () -> advice(list, caller)));
                    return true;
                  }));
    } catch (DataAccessException e) {
      throw explain(
          e,
          SqlErrors.Attempt.read(list.resource(), caller.audience()),
          source == null ? plan.sql() : null,
          list.operands());
    }
  }

  /** Passes the keys that a plan finds, in one transaction in which the action may write. */
  public void eachKey(
      Plan plan,
      Operands operands,
      Identity caller,
      ApiResource resource,
      Consumer<RowKey> action) {
    try {
      database.cursor(
          query(plan, operands, caller, null),
          result -> {
            while (result.next()) {
              List<String> parts = new ArrayList<>();
              for (int i = 1; i <= plan.width(); i++) {
                Optional.ofNullable(result.getString(i)).ifPresent(parts::add);
              }
              if (parts.size() < plan.width()) {
                throw Problem.conflict(
                    "A row of "
                        + resource
                        + " that matches has a null in its key, so it cannot be written.");
              }
              Allowance.during(() -> action.accept(new RowKey(resource, parts)));
            }
            return true;
          });
    } catch (DataAccessException e) {
      throw explain(e, SqlErrors.Attempt.read(resource, caller.audience()), plan.sql(), operands);
    }
  }

  @SuppressWarnings("removal")
  public Query query(Plan plan, Operands operands, Identity caller, @Nullable Select<?> source) {
    Sql sql = plan.sql();
    List<@Nullable String> values = sql.values(operands, caller);
    if (source != null) {
      return new Query(
          "with "
              + Names.quote(ApiResource.RESULT)
              + " as not materialized ("
              + database.sql().render(source)
              + ") "
              + sql.text(),
          statement -> database.sql().bindContext(statement).visit(source).peekIndex() - 1,
          values,
          null,
          false);
    }
    Query query = new Query(sql.text(), values, role(sql, caller));
    boolean runsFunctions =
        sql.calls() != Sql.Calls.NONE
            || (catalog.server().changesSessions()
                && sql.tables().stream()
                    .anyMatch(
                        table -> table.view() || table.policies() != TableInfo.Policies.NONE));
    return runsFunctions ? query.restoringSession() : query;
  }

  /** A write can fire triggers, also those of other tables, and some of them only at the commit. */
  private Query query(
      Plan plan,
      Operands operands,
      Identity caller,
      @Nullable Select<?> source,
      SqlErrors.Attempt attempt) {
    Query query = query(plan, operands, caller, source);
    if (attempt.operation() == Operation.READ) {
      return query;
    }
    if (query.role() != null) {
      database.writingAs(query.role());
    }
    return catalog.server().changesSessions() ? query.restoringSession() : query;
  }

  private RuntimeException explain(
      DataAccessException e, SqlErrors.Attempt attempt, @Nullable Sql sql, Operands operands) {
    if (sql != null && SqlErrors.isStale(e, sql)) {
      whenStale.run();
      LOG.warn(
          "A statement about {} no longer fits the schema: {}",
          attempt.resource(),
          SqlErrors.messageOf(e));
      return Problems.unavailable(
          "The schema has changed under this server: something that "
              + attempt.resource()
              + " uses was dropped, renamed or given another type."
              + " Nothing was changed. The server reloads, so send it again; if this stays, its log says what to mend.");
    }
    return new FailedExpressions(database, catalog, attempt)
        .explain(e, sql, operands)
        .orElseGet(() -> refusals.explain(e, attempt, sql, operands));
  }

  /**
   * Like {@link #first}, for an insert whose row a policy or a missing grant may keep from the
   * caller.
   */
  public @Nullable StoredRow returning(
      Plan plan, Operands operands, Identity caller, SqlErrors.Attempt attempt) {
    KeptRows kept = new KeptRows(attempt.resource(), plan, 1);
    try {
      database.rows(query(plan, operands, caller, null, attempt), kept);
      return kept.rows.isEmpty() ? null : kept.rows.get(0);
    } catch (DataAccessException e) {
      throw SqlErrors.isOfPolicyOrGrant(e)
          ? new NotReturnable()
          : explain(e, attempt, plan.sql(), operands);
    }
  }

  public static @Nullable CallerRole role(Sql sql, Identity caller) {
    return sql.isOpaque()
        ? new CallerRole(
            sql.role(), caller.claimsAs(sql.role()), sql.calls() == Sql.Calls.READ_ONLY)
        : null;
  }

  public String advice(ListQuery slow, Identity caller) {
    return new SlowList(slow, caller.audience(), catalog).advice();
  }

  public GroupQueries groups() {
    return groups;
  }

  /** Call it in a transaction. */
  public long copy(Database.Work<Long> copy) {
    if (catalog.server().changesSessions()) {
      database.restoreSessionAtEnd();
    }
    return database.use(copy);
  }

  /** Runs a plan that returns no rows, and says how many it changed. */
  public long affected(Plan plan, Operands operands, Identity caller, SqlErrors.Attempt attempt) {
    try {
      return database.update(query(plan, operands, caller, null, attempt));
    } catch (DataAccessException e) {
      throw explain(e, attempt, plan.sql(), operands);
    }
  }

  /** The plan's first row, if it has one. */
  public @Nullable StoredRow first(
      Plan plan, Operands operands, Identity caller, SqlErrors.Attempt attempt) {
    List<StoredRow> found = rows(plan, operands, caller, attempt, 1);
    return found.isEmpty() ? null : found.get(0);
  }

  public List<StoredRow> rows(
      Plan plan, Operands operands, Identity caller, SqlErrors.Attempt attempt, int most) {
    KeptRows kept = new KeptRows(attempt.resource(), plan, most);
    each(plan, operands, caller, attempt, null, kept);
    return kept.rows;
  }

  /**
   * Runs a write, and tells the caches. A request that holds much memory may find none for the row
   * that comes back, so its write gets a transaction that can be undone, as one that is {@code
   * checked} does.
   */
  public <T> T write(
      ApiResource resource, Operation operation, boolean checked, Supplier<T> statement) {
    boolean undoable = checked || database.inTransaction() || Allowance.current().isCounted();
    try {
      return undoable ? database.atomically(statement) : statement.get();
    } catch (NoRoom full) {
      throw undoable ? full : full.afterCommit();
    } finally {
      // A write that has lost its connection may have been committed.
      changes.wrote(resource, operation);
    }
  }

  public VisibleNames vocabulary(Audience audience) {
    return new VisibleNames(audience, limits);
  }

  public void requireWithinRowLimit(Plan plan, byte[][] cells) {
    if (plan.number(Plan.Mark.ROW_COUNT, cells) > limits.responseRows()) {
      throw new InvalidQuery(
          "query.include",
          "too_many",
          "makes more rows than the limit of "
              + limits.responseRows()
              + " (MAX_RESPONSE_ROWS). Lower the limit parameter, or include less.");
    }
  }
}
