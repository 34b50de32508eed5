package dev.trestle.internal.rows;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.JsonBody;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.rows.execute.Attempt;
import dev.trestle.internal.rows.execute.Changes;
import dev.trestle.internal.rows.execute.PlanRunner;
import dev.trestle.internal.rows.model.ApiFunction;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.Origin;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.read.PageRead;
import dev.trestle.internal.rows.sql.Plan;
import dev.trestle.internal.rows.sql.Shape;
import dev.trestle.internal.rows.values.StoredRow;
import java.nio.charset.StandardCharsets;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * Calls functions for one caller. What they return of a served table passes that table's rules.
 *
 * @param overloads those that the caller may call. There is at least one
 */
public record FunctionCalls(
    Rows rows, List<ApiFunction> overloads, PlanRunner runner, Changes changes) {

  /** Reads what is wanted of the result. For a set, those are the parameters of a list. */
  public ListQuery wanted(ApiFunction function, QueryString query, boolean streamed) {
    ApiResource result = function.result();
    if (!query.parameters().isEmpty()) {
      rows.read(result);
    }
    if (function.answer() != ApiFunction.Answer.ROWS) {
      Stream<String> selecting =
          function.answer() == ApiFunction.Answer.ROW && !function.isProcedure()
              ? Stream.concat(
                  Stream.of("fields", "include"), Selection.options(query, result).stream())
              : Stream.empty();
      query.allowOnly(selecting.toList());
    }
    return ListQuery.ofFunction(query, result, rows.vocabulary(), streamed);
  }

  /** A list that makes the call in a read-only transaction, as when it is exported. */
  public ListQuery reading(Arguments arguments, ListQuery wanted) {
    return wanted.from(arguments.addTo(wanted.operands(), true));
  }

  /**
   * Returns the answer's JSON. It is empty if the function has no result, or its row is not there
   * for the caller.
   */
  public Optional<JsonBody> call(Arguments arguments, ListQuery wanted, boolean readOnly) {
    ApiFunction function = arguments.function();

    if (readOnly) {
      return run(arguments, wanted, true);
    }
    return runner
        .database()
        .atomically(
            () -> {
              function.invalidates().forEach(resource -> changes.wrote(resource, Operation.UPDATE));
              Optional<JsonBody> answer = run(arguments, wanted, false);
              runner.database().writes().toAnyTableIfWritten();
              return answer;
            });
  }

  private Optional<JsonBody> run(Arguments arguments, ListQuery wanted, boolean readOnly) {
    ApiFunction function = arguments.function();
    boolean writes = !readOnly && function.mayWrite();
    if (function.answer() == ApiFunction.Answer.NOTHING
        || (writes
            && !function.result().access().allows(Operation.READ, rows.caller().audience()))) {
      invoke(arguments, readOnly);
      return Optional.empty();
    }
    if (function.isProcedure()) {
      return invoke(arguments, readOnly).map(StoredRow::body);
    }
    Origin origin;
    if (writes && function.returnsServedRows()) {
      // A statement does not see its own writes, and the rules and includes must.
      String returned =
          new String(invoke(arguments, false).orElseThrow().cells()[0], StandardCharsets.UTF_8);
      origin = new Origin.Returned(function, wanted.operands().add(returned, "result"));
    } else {
      origin = arguments.addTo(wanted.operands(), readOnly);
    }
    PageRead page = rows.read(function.result()).list(wanted.from(origin), null);
    return function.answer() == ApiFunction.Answer.ROWS
        ? Optional.of(page.body())
        : page.first().map(StoredRow::body);
  }

  private Optional<StoredRow> invoke(Arguments arguments, boolean readOnly) {
    Identity caller = rows.caller();
    Operands operands = new Operands();
    Plan plan =
        runner.plan(new Shape.Invoke(caller.audience(), arguments.addTo(operands, readOnly)));
    return runner.first(
        plan, operands, Attempt.call(arguments.function().result(), caller, readOnly));
  }
}
