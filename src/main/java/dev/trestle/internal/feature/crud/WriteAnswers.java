package dev.trestle.internal.feature.crud;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.rows.engine.Engine;
import dev.trestle.internal.rows.engine.Reads;
import dev.trestle.internal.rows.engine.StoredRow;
import dev.trestle.internal.rows.engine.Writes;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.plan.Plan;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.server.Exchange;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What a write of one row answers with. */
record WriteAnswers(Engine engine, ApiResource resource) {
  Selection prepare(Exchange exchange, Operation operation) {
    resource.authorize(operation, exchange.audience());
    QueryString query =
        operation == Operation.CREATE
            ? exchange.query().without(List.of(CreateRoutes.ON_CONFLICT))
            : exchange.query();
    if (resource.key().isEmpty()) {
      query.allowOnly(List.of());
    }
    return ReadRoutes.selection(engine, resource, query, exchange.audience());
  }

  /** Where the answer takes a second query, its failure must undo the write. */
  Reply withItsAnswer(Exchange exchange, Supplier<Reply> write) {
    return selects(exchange) ? engine.database().atomically(write) : write.get();
  }

  static boolean selects(Exchange exchange) {
    return exchange.query().single("fields") != null || exchange.query().single("include") != null;
  }

  static Reply located(Writes.Outcome outcome, Reply reply) {
    return outcome.created()
        ? outcome
            .row()
            .key()
            .map(key -> reply.header("Location", key.location()))
            .orElse(reply)
            .status(201)
        : reply;
  }

  /**
   * RETURNING cannot join, so a write that asks for {@code fields} or {@code include} reads again.
   */
  Reply answer(@Nullable StoredRow row, Selection selection, Exchange exchange) {
    if (row == null) {
      throw Reads.notFound(resource);
    }
    boolean again = selects(exchange) && row.is(Plan.Mark.READABLE);
    return (again
            ? row.key()
                .map(key -> new Reads(engine).get(selection, key, exchange.caller()))
                .orElse(row)
            : row)
        .reply(200);
  }
}
