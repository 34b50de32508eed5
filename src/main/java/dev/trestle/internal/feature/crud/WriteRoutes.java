package dev.trestle.internal.feature.crud;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.rows.Creation;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.RowInput.Mode;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.rows.write.Outcome;
import dev.trestle.internal.rows.write.ResourceWriter;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.server.routing.Idempotency;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;

/** The routes that write one row by its key. */
record WriteRoutes(ApiResource resource, ReplacedRoutes replaced, Idempotency idempotency) {
  Reply replace(Rows rows, Exchange exchange) {
    ResourceWriter updates = rows.write(resource, Operation.UPDATE);
    WriteAnswers answers = WriteAnswers.of(rows, resource, exchange.query());
    RowKey key = RowKey.parse(resource, exchange.segment(0));
    Map<ApiField, String> fromPath = new HashMap<>();
    for (int i = 0; i < key.parts().size(); i++) {
      fromPath.put(resource.key().get(i), key.parts().get(i));
    }
    RowInput input = updates.input(exchange.body(), Mode.REPLACE, fromPath);
    Preconditions conditions = new Preconditions(exchange);
    Supplier<Optional<StoredRow>> update =
        () -> updates.update(key.match(), input, conditions.forWrite());
    if (!resource.hasChosenKey() || replaced.create(resource) || conditions.match().isPresent()) {
      return answers.withItsAnswer(() -> answers.answer(update.get()));
    }
    Supplier<StoredRow> create =
        () -> {
          ResourceWriter creates = rows.write(resource, Operation.CREATE);
          return creates.create(creates.input(exchange.body(), Mode.CREATE, fromPath));
        };
    try {
      return answers.withItsAnswer(
          () -> {
            Outcome outcome = Creation.updateOrCreate(rows, update, create);
            return RowReplies.located(outcome, answers.answer(Optional.of(outcome.row())));
          });
    } catch (Refusal refusal) {
      // The key is that of a row which the caller may not see.
      throw isKeyTaken(resource, refusal) ? Refusal.notFound(resource) : refusal;
    }
  }

  Reply patch(Rows rows, Exchange exchange) {
    ResourceWriter updates = rows.write(resource, Operation.UPDATE);
    return addingOnce(
        exchange,
        () -> {
          WriteAnswers answers = WriteAnswers.of(rows, resource, exchange.query());
          Match row = RowKey.parse(resource, exchange.segment(0)).match();
          RowInput input = changes(updates, exchange);
          return answers.withItsAnswer(
              () ->
                  answers.answer(
                      updates.update(row, input, new Preconditions(exchange).forWrite())));
        });
  }

  Reply delete(Rows rows, Exchange exchange) {
    ResourceWriter deletes = rows.write(resource, Operation.DELETE);
    exchange.query().allowOnly(List.of());
    if (!deletes.delete(
        RowKey.parse(resource, exchange.segment(0)).match(),
        new Preconditions(exchange).forWrite())) {
      throw Refusal.notFound(resource);
    }
    return Reply.empty(204);
  }

  /** Any other PATCH can be repeated as it is, and needs no {@code Idempotency-Key}. */
  Reply addingOnce(Exchange exchange, Supplier<Reply> patch) {
    return exchange.header("Idempotency-Key").isPresent()
            && exchange.body().valueStream().anyMatch(value -> value.has("$inc"))
        ? idempotency.once(exchange, patch::get)
        : patch.get();
  }

  static RowInput changes(ResourceWriter updates, Exchange exchange) {
    return updates.input(
        exchange.body(), exchange.isMergePatch() ? Mode.MERGE : Mode.PATCH, Map.of());
  }

  static boolean isKeyTaken(ApiResource resource, Refusal refusal) {
    return refusal.isDuplicateOf(
        resource.key().stream().map(part -> "body." + part.name()).toList());
  }
}
