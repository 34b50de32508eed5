package dev.trestle.internal.feature.crud;

import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.rows.engine.Engine;
import dev.trestle.internal.rows.engine.Refusals;
import dev.trestle.internal.rows.engine.RowInput;
import dev.trestle.internal.rows.engine.Writes;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.plan.Shape;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.FilterParser;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.Narrowing;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.server.Exchange;
import dev.trestle.validation.Validation;
import dev.trestle.validation.ValidationException;
import java.util.List;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.BiPredicate;
import org.jspecify.annotations.Nullable;

/**
 * Changes or deletes the rows that a filter matches. Where a rule or hook must see each row, it
 * goes row by row.
 */
record BulkRoutes(Engine engine, ApiResource resource) {
  private static final List<String> REFUSED =
      List.of("limit", "skip", "page", "cursor", "count", "sort", "fields", "include");

  Reply patch(Exchange exchange) {
    Operands operands = new Operands();
    Filter filter = filter(exchange, Operation.UPDATE, operands);
    RowInput input = WriteRoutes.patch(resource, exchange);
    if (input.isEmpty()) {
      throw new ValidationException(
          "body", "required", "must set at least one field that can be written");
    }
    Shape all =
        new Shape.UpdateAll(
            exchange.audience(),
            resource,
            filter,
            List.copyOf(input.values().keySet()),
            operands.size());
    input.values().forEach((field, value) -> operands.add(value, "body." + field.name()));
    return write(
        exchange,
        Operation.UPDATE,
        new Match(resource, filter, operands),
        input.patches().isEmpty() ? all : null,
        (writes, row) -> writes.update(row, input, null) != null);
  }

  Reply delete(Exchange exchange) {
    Operands operands = new Operands();
    Filter filter = filter(exchange, Operation.DELETE, operands);
    return write(
        exchange,
        Operation.DELETE,
        new Match(resource, filter, operands),
        // A rule that does something else instead leaves no count.
        resource.table().diversions().delete() && !resource.key().isEmpty()
            ? null
            : new Shape.Delete(exchange.audience(), resource, filter),
        (writes, row) -> writes.delete(row, null));
  }

  /** {@code all} is the statement for all rows at once, if there is one. */
  private Reply write(
      Exchange exchange,
      Operation operation,
      Match rows,
      @Nullable Shape all,
      BiPredicate<Writes, Match> one) {
    Operands operands = rows.operands();
    Writes writes = new Writes(engine, exchange);
    AtomicLong affected = new AtomicLong();
    if (all != null && writes.isPlain(resource, operation)) {
      affected.set(
          engine.affected(
              engine.plans().of(all),
              operands,
              exchange.caller(),
              new Refusals.Attempt(
                  resource, operation, exchange.audience(), "body", resource.fields())));
      engine.changes().wrote(resource, operation);
    } else if (resource.key().isEmpty()) {
      throw Problem.forbidden(
          resource
              + " has rules or hooks for each row, and no key to find its rows by. Declare its key.");
    } else {
      engine.eachKey(
          engine
              .plans()
              .of(new Shape.Keys(exchange.audience(), resource, rows.filter(), operation)),
          operands,
          exchange.caller(),
          resource,
          key -> {
            if (one.test(writes, resource.hasUniqueKey() ? key.match() : rows.and(key))) {
              affected.incrementAndGet();
            }
          });
    }
    return Reply.json(
        200, new JsonOutput(32).raw("{\"affected\":").number(affected.get()).raw('}'));
  }

  /** A filter tells about the rows that it matches, so it needs the right to read them. */
  private Filter filter(Exchange exchange, Operation operation, Operands operands) {
    resource.authorize(operation, exchange.audience());
    resource.authorize(Operation.READ, exchange.audience());
    if (new Preconditions(exchange).forWrite() != null) {
      throw Problems.malformed(
          "If-Match and If-None-Match are for one row. Put its key in the path.");
    }
    QueryString query = exchange.query();
    Validation at = Validation.start(null).at("query");
    REFUSED.stream()
        .filter(name -> !query.all(name).isEmpty())
        .forEach(
            name ->
                at.at(name)
                    .reject(
                        "not_allowed",
                        "cannot be used in a bulk write, which takes every row that matches"));
    Filter filter =
        new FilterParser(resource, engine.vocabulary(exchange.audience()), operands)
            .parse(query.without(REFUSED), List.of("all", "filter", "q"), at);
    InvalidQuery.throwIfFaulty(at);
    if (!query.flag("all") && !new Narrowing(operands).narrows(filter)) {
      throw new InvalidQuery(
          "query",
          "no_filter",
          "has no filter that picks rows. To " + operation.verb() + " them all, send all=true.");
    }
    return filter;
  }
}
