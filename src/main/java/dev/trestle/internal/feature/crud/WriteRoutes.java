package dev.trestle.internal.feature.crud;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.feature.ReplacedRoutes;
import dev.trestle.internal.rows.Creation;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.nested.Links;
import dev.trestle.internal.rows.nested.NestedSave;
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
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** The routes that change or delete rows: one by its key, or all that a filter matches. */
record WriteRoutes(ApiResource resource, ReplacedRoutes replaced, Idempotency idempotency) {
  private static final List<String> REFUSED_IN_BULK =
      List.of("limit", "skip", "page", "cursor", "count", "sort", "fields", "include");

  Reply replace(Rows rows, Exchange exchange) {
    ResourceWriter updates = rows.write(resource, Operation.UPDATE);
    return addingOnce(exchange, () -> replace(rows, updates, exchange));
  }

  private Reply replace(Rows rows, ResourceWriter updates, Exchange exchange) {
    WriteAnswers answers = WriteAnswers.of(rows, resource, exchange.query());
    RowKey key = RowKey.parse(resource, exchange.segment(0));
    Map<ApiField, String> fromPath = new HashMap<>();
    for (int i = 0; i < key.parts().size(); i++) {
      fromPath.put(resource.key().get(i), key.parts().get(i));
    }
    Supplier<Optional<StoredRow>> update =
        update(rows, updates, key, Mode.REPLACE, fromPath, exchange);
    if (!resource.hasChosenKey()
        || replaced.create(resource)
        || new Preconditions(exchange).match().isPresent()) {
      return answers.withItsAnswer(() -> answers.answer(update.get()));
    }
    Supplier<StoredRow> create =
        () -> {
          ResourceWriter creates = rows.write(resource, Operation.CREATE);
          return isNested(exchange)
              ? rows.database()
                  .atomically(
                      () ->
                          CreateRoutes.save(rows, replaced, exchange)
                              .create(creates, exchange.body(), fromPath))
              : creates.create(creates.input(exchange.body(), Mode.CREATE, fromPath));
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
      throw Links.isTaken(resource.key(), refusal) ? Refusal.notFound(resource) : refusal;
    }
  }

  Reply patch(Rows rows, Exchange exchange) {
    ResourceWriter updates = rows.write(resource, Operation.UPDATE);
    return addingOnce(
        exchange,
        () -> {
          WriteAnswers answers = WriteAnswers.of(rows, resource, exchange.query());
          Supplier<Optional<StoredRow>> update =
              update(
                  rows,
                  updates,
                  RowKey.parse(resource, exchange.segment(0)),
                  modeOfPatch(exchange),
                  Map.of(),
                  exchange);
          return answers.withItsAnswer(() -> answers.answer(update.get()));
        });
  }

  Reply delete(Rows rows, Exchange exchange) {
    ResourceWriter deletes = rows.write(resource, Operation.DELETE);
    exchange.query().allowOnly(List.of());
    if (!deletes.delete(
        RowKey.parse(resource, exchange.segment(0)).match(), conditionOfDelete(rows, exchange))) {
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
          RowInput input = updates.input(exchange.body(), modeOfPatch(exchange), Map.of());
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

  /**
   * An update that adds neither to a number nor to a relation can be repeated as it is, and needs
   * no {@code Idempotency-Key}.
   */
  private Reply addingOnce(Exchange exchange, Supplier<Reply> patch) {
    return exchange.header("Idempotency-Key").isPresent()
            && (isNested(exchange)
                || exchange.body().valueStream().anyMatch(value -> value.has("$inc")))
        ? idempotency.once(exchange, patch)
        : patch.get();
  }

  private static Mode modeOfPatch(Exchange exchange) {
    return exchange.isMergePatch() ? Mode.MERGE : Mode.PATCH;
  }

  private boolean isNested(Exchange exchange) {
    return NestedSave.isNested(resource, exchange.body(), exchange.audience());
  }

  private Supplier<Optional<StoredRow>> update(
      Rows rows,
      ResourceWriter updates,
      RowKey key,
      Mode mode,
      Map<ApiField, String> given,
      Exchange exchange) {
    Consumer<StoredRow> condition = new Preconditions(exchange).forWrite();
    if (isNested(exchange)) {
      return () ->
          rows.database()
              .atomically(
                  () ->
                      rows.database()
                          .withinOneLimit(
                              () ->
                                  CreateRoutes.save(rows, replaced, exchange)
                                      .update(
                                          updates,
                                          key.match(),
                                          exchange.body(),
                                          mode,
                                          given,
                                          condition)));
    }
    RowInput input = updates.input(exchange.body(), mode, given);
    return () -> updates.update(key.match(), input, condition);
  }

  /**
   * A delete takes the row's children and links along, so those count that its ETag has a part for.
   */
  private @Nullable Consumer<StoredRow> conditionOfDelete(Rows rows, Exchange exchange) {
    Preconditions sent = new Preconditions(exchange);
    Consumer<StoredRow> condition = sent.forWrite();
    List<Relation> tagged =
        condition == null
            ? List.of()
            : resource.relations().preferred().values().stream()
                .filter(sent::names)
                .filter(relation -> relation.isOpenTo(exchange.audience()))
                .toList();
    return condition == null || tagged.isEmpty()
        ? condition
        : row -> CreateRoutes.save(rows, replaced, exchange).check(row, tagged, condition);
  }
}
