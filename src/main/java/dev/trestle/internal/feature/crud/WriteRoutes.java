package dev.trestle.internal.feature.crud;

import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.engine.Engine;
import dev.trestle.internal.rows.engine.Reads;
import dev.trestle.internal.rows.engine.RowInput;
import dev.trestle.internal.rows.engine.RowInput.Mode;
import dev.trestle.internal.rows.engine.Writes;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.server.Exchange;
import dev.trestle.validation.Validation;
import dev.trestle.validation.Violation;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;

/** The routes that write one row by its key. */
record WriteRoutes(Engine engine, ApiResource resource, Replaced replaced) {

  Reply replace(Exchange exchange) {
    return answers().withItsAnswer(exchange, () -> replaceOne(exchange));
  }

  Reply patch(Exchange exchange) {
    return answers().withItsAnswer(exchange, () -> patchOne(exchange));
  }

  private Reply replaceOne(Exchange exchange) {
    Selection selection = answers().prepare(exchange, Operation.UPDATE);
    RowKey key = RowKey.parse(resource, exchange.segment(0));
    Map<ApiField, String> fromPath = new HashMap<>();
    for (int i = 0; i < key.parts().size(); i++) {
      fromPath.put(resource.key().get(i), key.parts().get(i));
    }
    Writes writes = new Writes(engine, exchange);
    RowInput input = input(resource, exchange, Mode.REPLACE, fromPath);
    Preconditions conditions = new Preconditions(exchange);
    if (!resource.hasChosenKey() || replaced.create(resource) || conditions.match().isPresent()) {
      return answers()
          .answer(writes.update(key.match(), input, conditions.forWrite()), selection, exchange);
    }
    Optional<Writes.Outcome> outcome =
        writes.updateOrCreate(
            key.match(),
            input,
            conditions.forWrite(),
            () -> input(resource, exchange, Mode.CREATE, fromPath),
            refusal -> !isKeyTaken(refusal));
    return WriteAnswers.located(
        outcome.orElseThrow(() -> Reads.notFound(resource)),
        answers().answer(outcome.get().row(), selection, exchange));
  }

  private Reply patchOne(Exchange exchange) {
    Selection selection = answers().prepare(exchange, Operation.UPDATE);
    RowKey key = RowKey.parse(resource, exchange.segment(0));
    return answers()
        .answer(
            new Writes(engine, exchange)
                .update(
                    key.match(), patch(resource, exchange), new Preconditions(exchange).forWrite()),
            selection,
            exchange);
  }

  Reply delete(Exchange exchange) {
    resource.authorize(Operation.DELETE, exchange.audience());
    exchange.query().allowOnly(List.of());
    if (!new Writes(engine, exchange)
        .delete(
            RowKey.parse(resource, exchange.segment(0)).match(),
            new Preconditions(exchange).forWrite())) {
      throw Reads.notFound(resource);
    }
    return Reply.empty(204);
  }

  static RowInput patch(ApiResource resource, Exchange exchange) {
    return input(resource, exchange, exchange.isMergePatch() ? Mode.MERGE : Mode.PATCH, Map.of());
  }

  private static RowInput input(
      ApiResource resource, Exchange exchange, Mode mode, Map<ApiField, String> given) {
    Validation at = Validation.start(exchange).at("body");
    RowInput input = RowInput.read(resource, exchange.body(), mode, given, exchange.caller(), at);
    at.finish();
    return input;
  }

  private boolean isKeyTaken(Problem refusal) {
    return refusal.status() == 409
        && refusal.members().get("details") instanceof List<?> faults
        && faults.stream()
            .map(fault -> fault instanceof Violation violation ? violation.field() : "")
            .toList()
            .equals(resource.key().stream().map(part -> "body." + part.name()).toList());
  }

  private WriteAnswers answers() {
    return new WriteAnswers(engine, resource);
  }
}
