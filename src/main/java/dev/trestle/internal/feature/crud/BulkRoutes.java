package dev.trestle.internal.feature.crud;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.FilterNarrowing;
import dev.trestle.internal.rows.query.FilterParser;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.VisibleNames;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.write.ResourceWriter;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.validation.Validation;
import dev.trestle.validation.ValidationException;
import java.util.List;

/** Changes or deletes the rows that a filter matches. */
record BulkRoutes(ApiResource resource, WriteRoutes single) {
  private static final List<String> REFUSED =
      List.of("limit", "skip", "page", "cursor", "count", "sort", "fields", "include");

  Reply patch(Rows rows, Exchange exchange) {
    ResourceWriter updates = rows.write(resource, Operation.UPDATE);
    return single.addingOnce(
        exchange,
        () -> {
          Match match = match(rows, exchange, Operation.UPDATE);
          RowInput input = WriteRoutes.changes(updates, exchange);
          if (input.isEmpty()) {
            throw new ValidationException(
                "body", "required", "must set at least one field that can be written");
          }
          return reply(updates.all(match, input));
        });
  }

  Reply delete(Rows rows, Exchange exchange) {
    return reply(
        rows.write(resource, Operation.DELETE)
            .all(match(rows, exchange, Operation.DELETE), RowInput.NONE));
  }

  private static Reply reply(long affected) {
    return Reply.json(200, new JsonOutput(32).raw("{\"affected\":").number(affected).raw('}'));
  }

  /** A filter tells about the rows that it matches, so it needs the right to read them. */
  private Match match(Rows rows, Exchange exchange, Operation operation) {
    VisibleNames vocabulary = rows.read(resource).vocabulary();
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
    Operands operands = new Operands();
    Filter filter =
        new FilterParser(resource, vocabulary, operands)
            .parse(query.without(REFUSED), List.of("all", "filter", "q"), at);
    InvalidQuery.throwIfFaulty(at);
    if (!query.flag("all") && !new FilterNarrowing(operands).narrows(filter)) {
      throw new InvalidQuery(
          "query",
          "no_filter",
          "has no filter that picks rows. To " + operation.verb() + " them all, send all=true.");
    }
    return new Match(resource, filter, operands);
  }
}
