package dev.trestle.internal.feature.crud;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.rows.Creation;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.FilterNarrowing;
import dev.trestle.internal.rows.query.FilterParser;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.query.VisibleNames;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.RowInput.Mode;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.rows.write.Outcome;
import dev.trestle.internal.rows.write.ResourceWriter;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.server.routing.Idempotency;
import dev.trestle.validation.Validation;
import dev.trestle.validation.ValidationException;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;

/** The routes that change or delete rows: one by its key, or all that a filter matches. */
record WriteRoutes(ApiResource resource, ReplacedRoutes replaced, Idempotency idempotency) {
  private static final List<String> REFUSED_IN_BULK =
      List.of("limit", "skip", "page", "cursor", "count", "sort", "fields", "include");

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
            return WriteAnswers.located(
                outcome, answers.answer(Optional.of(outcome.row())), exchange);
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

  Reply patchAll(Rows rows, Exchange exchange) {
    ResourceWriter updates = rows.write(resource, Operation.UPDATE);
    return addingOnce(
        exchange,
        () -> {
          Match match = match(rows, exchange, Operation.UPDATE);
          RowInput input = changes(updates, exchange);
          if (input.isEmpty()) {
            throw new ValidationException(
                "body", "required", "must set at least one field that can be written");
          }
          return affected(updates.all(match, input));
        });
  }

  Reply deleteAll(Rows rows, Exchange exchange) {
    return affected(
        rows.write(resource, Operation.DELETE)
            .all(match(rows, exchange, Operation.DELETE), RowInput.NONE));
  }

  private static Reply affected(long count) {
    return Reply.json(200, new JsonOutput(32).raw("{\"affected\":").number(count).raw('}'));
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
    REFUSED_IN_BULK.stream()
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
            .parse(query.without(REFUSED_IN_BULK), List.of("all", "filter", "q"), at);
    InvalidQuery.throwIfFaulty(at);
    if (!query.flag("all") && !new FilterNarrowing(operands).narrows(filter)) {
      throw new InvalidQuery(
          "query",
          "no_filter",
          "has no filter that picks rows. To " + operation.verb() + " them all, send all=true.");
    }
    return new Match(resource, filter, operands);
  }

  /** Any other PATCH can be repeated as it is, and needs no {@code Idempotency-Key}. */
  private Reply addingOnce(Exchange exchange, Supplier<Reply> patch) {
    return exchange.header("Idempotency-Key").isPresent()
            && exchange.body().valueStream().anyMatch(value -> value.has("$inc"))
        ? idempotency.once(exchange, patch)
        : patch.get();
  }

  private static RowInput changes(ResourceWriter updates, Exchange exchange) {
    return updates.input(
        exchange.body(), exchange.isMergePatch() ? Mode.MERGE : Mode.PATCH, Map.of());
  }

  static boolean isKeyTaken(ApiResource resource, Refusal refusal) {
    return refusal.isDuplicateOf(
        resource.key().stream().map(part -> "body." + part.name()).toList());
  }
}
