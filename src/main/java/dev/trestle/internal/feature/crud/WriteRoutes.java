package dev.trestle.internal.feature.crud;

import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.execute.SqlErrors;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.RowInput.Mode;
import dev.trestle.internal.rows.write.Outcome;
import dev.trestle.internal.server.routing.Exchange;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The routes that write one row by its key. */
record WriteRoutes(ApiResource resource, ReplacedRoutes replaced) {
  Reply replace(Rows rows, Exchange exchange) {
    WriteAnswers answers = new WriteAnswers(rows, resource, exchange.query());
    return answers.withItsAnswer(() -> replace(rows, answers, exchange));
  }

  Reply patch(Rows rows, Exchange exchange) {
    WriteAnswers answers = new WriteAnswers(rows, resource, exchange.query());
    return answers.withItsAnswer(
        () -> {
          Selection selection = answers.prepare(Operation.UPDATE);
          Match row = RowKey.parse(resource, exchange.segment(0)).match();
          RowInput input = changes(rows, resource, exchange);
          return answers.answer(
              rows.update(row, input, new Preconditions(exchange).forWrite()), selection);
        });
  }

  Reply delete(Rows rows, Exchange exchange) {
    resource.access().authorize(Operation.DELETE, exchange.audience());
    exchange.query().allowOnly(List.of());
    Match row = RowKey.parse(resource, exchange.segment(0)).match();
    if (!rows.delete(row, new Preconditions(exchange).forWrite())) {
      throw Rows.notFound(resource);
    }
    return Reply.empty(204);
  }

  static RowInput changes(Rows rows, ApiResource resource, Exchange exchange) {
    Mode mode = exchange.isMergePatch() ? Mode.MERGE : Mode.PATCH;
    return rows.input(resource, exchange.body(), mode, Map.of());
  }

  private Reply replace(Rows rows, WriteAnswers answers, Exchange exchange) {
    Selection selection = answers.prepare(Operation.UPDATE);
    RowKey key = RowKey.parse(resource, exchange.segment(0));
    Map<ApiField, String> fromPath = new HashMap<>();
    for (int i = 0; i < key.parts().size(); i++) {
      fromPath.put(resource.key().get(i), key.parts().get(i));
    }
    RowInput input = rows.input(resource, exchange.body(), Mode.REPLACE, fromPath);
    Preconditions conditions = new Preconditions(exchange);
    if (!resource.hasChosenKey() || replaced.create(resource) || conditions.match().isPresent()) {
      return answers.answer(rows.update(key.match(), input, conditions.forWrite()), selection);
    }
    Outcome outcome =
        rows.updateOrCreate(
                key.match(),
                input,
                conditions.forWrite(),
                () -> rows.input(resource, exchange.body(), Mode.CREATE, fromPath),
                refusal -> !isKeyTaken(resource, refusal))
            .orElseThrow(() -> Rows.notFound(resource));
    return RowReplies.located(outcome, answers.answer(outcome.row(), selection));
  }

  static boolean isKeyTaken(ApiResource resource, Problem refusal) {
    return SqlErrors.isTaken(
        refusal, resource.key().stream().map(part -> "body." + part.name()).toList());
  }
}
