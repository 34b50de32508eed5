package dev.trestle.internal.engine;

import dev.trestle.http.Caller;
import dev.trestle.internal.database.Database;
import dev.trestle.internal.model.ApiModel;
import dev.trestle.internal.model.ApiResource;
import dev.trestle.internal.model.Audience;
import dev.trestle.internal.plan.Plan;
import dev.trestle.internal.plan.Plans;
import dev.trestle.internal.plan.Sql;
import dev.trestle.internal.query.InvalidQuery;
import dev.trestle.internal.query.Operands;
import dev.trestle.internal.query.QueryLimits;
import dev.trestle.internal.query.Vocabulary;
import dev.trestle.internal.text.Names;
import dev.trestle.internal.web.Identity;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jooq.Select;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;

/** What every generated route works with. */
public record Engine(
    ApiModel model,
    Plans plans,
    Database database,
    QueryLimits limits,
    Map<ApiResource, Hooks<?>> hooks,
    Changes changes,
    JoinedReads joinedReads,
    JoinedInserts joinedInserts) {

  /** The name under which a handler's own query stands for a table. */
  public static final String SOURCE = "trestle listing";

  /** Runs a plan, and passes the cells of each row in an array that it uses again. */
  void each(
      Plan plan,
      Operands operands,
      Caller caller,
      Refusals.Attempt attempt,
      Consumer<byte[][]> rows) {
    each(plan, operands, caller, attempt, null, rows);
  }

  /** With a {@code source}, the plan's table is that query. */
  @SuppressWarnings("removal")
  void each(
      Plan plan,
      Operands operands,
      Caller caller,
      Refusals.Attempt attempt,
      @Nullable Select<?> source,
      Consumer<byte[][]> rows) {
    Sql sql = plan.sql();
    String text =
        source == null
            ? sql.text()
            : "with "
                + Names.quote(SOURCE)
                + " as not materialized ("
                + database.sql().render(source)
                + ") "
                + sql.text();
    Database.Binder first =
        statement ->
            source == null
                ? 0
                : database.sql().bindContext(statement).visit(source).peekIndex() - 1;
    try {
      database.query(
          text,
          first,
          sql.values(operands, caller.id().orElse(null)),
          result -> pass(result, plan, rows));
    } catch (DataAccessException e) {
      throw new Refusals(model).explain(e, attempt, source == null ? sql : null, operands);
    }
  }

  /** Like {@link #each}, for any number of rows in bounded memory. */
  public void stream(
      Plan plan,
      Operands operands,
      Identity caller,
      ApiResource resource,
      Consumer<byte[][]> rows) {
    try {
      database.stream(
          plan.sql().text(),
          plan.sql().values(operands, caller.subject()),
          result -> pass(result, plan, rows));
    } catch (DataAccessException e) {
      throw new Refusals(model)
          .explain(e, Refusals.Attempt.read(resource, caller.audience()), plan.sql(), operands);
    }
  }

  static boolean pass(ResultSet result, Plan plan, Consumer<byte[][]> rows) throws SQLException {
    byte[][] cells = new byte[plan.width()][];
    while (result.next()) {
      for (int i = 0; i < cells.length; i++) {
        cells[i] = result.getBytes(i + 1);
      }
      rows.accept(cells);
    }
    return true;
  }

  /** Runs a plan that returns no rows, and says how many it changed. */
  public long affected(Plan plan, Operands operands, Caller caller, Refusals.Attempt attempt) {
    try {
      return database.update(
          plan.sql().text(), plan.sql().values(operands, caller.id().orElse(null)));
    } catch (DataAccessException e) {
      throw new Refusals(model).explain(e, attempt, plan.sql(), operands);
    }
  }

  /** The plan's first row, if it has one. */
  @Nullable StoredRow first(Plan plan, Operands operands, Caller caller, Refusals.Attempt attempt) {
    List<StoredRow> found = new ArrayList<>(1);
    each(
        plan,
        operands,
        caller,
        attempt,
        cells -> {
          if (found.isEmpty()) {
            found.add(new StoredRow(attempt.resource(), plan, cells.clone()));
          }
        });
    return found.isEmpty() ? null : found.get(0);
  }

  public Vocabulary vocabulary(Audience audience) {
    return new Vocabulary(audience, limits);
  }

  void requireWithinRowLimit(Plan plan, byte[][] cells) {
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
