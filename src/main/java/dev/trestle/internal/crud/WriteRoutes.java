package dev.trestle.internal.crud;

import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.engine.Engine;
import dev.trestle.internal.engine.Reads;
import dev.trestle.internal.engine.RowInput;
import dev.trestle.internal.engine.RowInput.Mode;
import dev.trestle.internal.engine.StoredRow;
import dev.trestle.internal.engine.Writes;
import dev.trestle.internal.json.JsonOutput;
import dev.trestle.internal.model.ApiField;
import dev.trestle.internal.model.ApiResource;
import dev.trestle.internal.model.Operation;
import dev.trestle.internal.model.Relation;
import dev.trestle.internal.plan.Plan;
import dev.trestle.internal.query.QueryString;
import dev.trestle.internal.query.RowKey;
import dev.trestle.internal.query.Selection;
import dev.trestle.internal.settings.LimitSettings;
import dev.trestle.internal.web.Exchange;
import dev.trestle.internal.web.Problems;
import dev.trestle.validation.Validation;
import dev.trestle.validation.Violation;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The routes that create rows of one resource, or write one by its key. */
record WriteRoutes(Engine engine, ApiResource resource, Replaced replaced) {
  private static final String ON_CONFLICT = "onConflict";

  Reply create(Exchange exchange) {
    return create(exchange, Map.of());
  }

  Reply createChild(Exchange exchange, String name) {
    Relation.Link link = ReadRoutes.relation(engine, resource, name, exchange.audience()).first();
    link.to().authorize(Operation.CREATE, exchange.audience());
    StoredRow parent =
        new Reads(engine)
            .get(
                Selection.whole(resource, exchange.audience()),
                RowKey.parse(resource, exchange.segment(0)),
                exchange.caller());
    return new WriteRoutes(engine, link.to(), replaced).create(exchange, keyFor(link, parent));
  }

  Reply replace(Exchange exchange) {
    return withItsAnswer(exchange, () -> replaceOne(exchange));
  }

  Reply patch(Exchange exchange) {
    return withItsAnswer(exchange, () -> patchOne(exchange));
  }

  /** Where the answer takes a second query, its failure must undo the write. */
  private Reply withItsAnswer(Exchange exchange, Supplier<Reply> write) {
    return selects(exchange) ? engine.database().atomically(write) : write.get();
  }

  private Reply replaceOne(Exchange exchange) {
    Selection selection = prepare(exchange, Operation.UPDATE);
    RowKey key = RowKey.parse(resource, exchange.segment(0));
    Map<ApiField, String> fromPath = new HashMap<>();
    for (int i = 0; i < key.parts().size(); i++) {
      fromPath.put(resource.key().get(i), key.parts().get(i));
    }
    Writes writes = new Writes(engine, exchange);
    RowInput input = input(resource, exchange, Mode.REPLACE, fromPath);
    Preconditions conditions = new Preconditions(exchange);
    if (!resource.hasChosenKey() || replaced.create(resource) || conditions.match().isPresent()) {
      return answer(writes.update(key, input, conditions.forWrite()), selection, exchange);
    }
    Optional<Writes.Outcome> outcome =
        writes.updateOrCreate(
            key,
            input,
            conditions.forWrite(),
            () -> input(resource, exchange, Mode.CREATE, fromPath),
            refusal -> !isKeyTaken(refusal));
    return located(
        outcome.orElseThrow(() -> Reads.notFound(resource)),
        answer(outcome.get().row(), selection, exchange));
  }

  private Reply patchOne(Exchange exchange) {
    Selection selection = prepare(exchange, Operation.UPDATE);
    RowKey key = RowKey.parse(resource, exchange.segment(0));
    return answer(
        new Writes(engine, exchange)
            .update(
                key,
                input(resource, exchange, Mode.PATCH, Map.of()),
                new Preconditions(exchange).forWrite()),
        selection,
        exchange);
  }

  Reply delete(Exchange exchange) {
    resource.authorize(Operation.DELETE, exchange.audience());
    exchange.query().allowOnly(List.of());
    if (!new Writes(engine, exchange)
        .delete(
            RowKey.parse(resource, exchange.segment(0)), new Preconditions(exchange).forWrite())) {
      throw Reads.notFound(resource);
    }
    return Reply.empty(204);
  }

  /** The values that make a row the child of this one. */
  static Map<ApiField, String> keyFor(Relation.Link link, StoredRow parent) {
    Map<ApiField, String> values = new LinkedHashMap<>();
    for (int i = 0; i < link.toFields().size(); i++) {
      String value = parent.text(link.fromFields().get(i));
      if (value == null) {
        throw Problem.conflict(
            "This row cannot have children while its " + link.fromFields().get(i) + " is null.");
      }
      values.put(link.toFields().get(i), value);
    }
    return values;
  }

  static RowInput input(
      ApiResource resource, Exchange exchange, Mode mode, Map<ApiField, String> given) {
    Validation at = Validation.start(exchange).at("body");
    RowInput input = RowInput.read(resource, exchange.body(), mode, given, exchange.caller(), at);
    at.finish();
    return input;
  }

  private Reply create(Exchange exchange, Map<ApiField, String> given) {
    Creation creation =
        Creation.of(
            new Writes(engine, exchange),
            resource,
            given,
            exchange.query().single(ON_CONFLICT),
            replaced);
    if (new Preconditions(exchange).match().isPresent()) {
      throw Problems.malformed("If-Match is for one row. Use PUT or PATCH with its key.");
    }
    return Idempotency.once(
        exchange,
        engine,
        () ->
            exchange.isCsv()
                ? load(creation, exchange)
                : exchange.body().isArray()
                    ? createAll(creation, exchange)
                    : withItsAnswer(exchange, () -> createOne(creation, exchange)));
  }

  private Reply createOne(Creation creation, Exchange exchange) {
    Selection selection = prepare(exchange, Operation.CREATE);
    Validation at = Validation.start(exchange).at("body");
    Family family = reader(exchange).read(creation, exchange.body(), at);
    at.finish();
    JsonOutput json = new JsonOutput(512);
    Writes.Outcome outcome =
        family.children().isEmpty()
            ? family.write(json)
            : engine.database().atomically(() -> family.write(json));
    return located(
        outcome,
        selects(exchange)
            ? answer(outcome.row(), selection, exchange)
            : outcome.row().reply(200, json));
  }

  private Reply createAll(Creation creation, Exchange exchange) {
    exchange.query().allowOnly(List.of(ON_CONFLICT));
    Validation at = Validation.start(exchange).at("body");
    Family.Reader reader = reader(exchange);
    List<Family> families =
        IntStream.range(0, exchange.body().size())
            .mapToObj(i -> reader.read(creation, exchange.body().get(i), at.at(i)))
            .toList();
    at.finish();
    return engine
        .database()
        .atomically(
            () -> {
              JsonOutput json = new JsonOutput(8192).raw("{\"data\":[");
              for (Family family : families) {
                family.write(json);
                json.raw(',');
              }
              return Reply.json(201, json.close(']').raw('}'));
            });
  }

  private Reply load(Creation creation, Exchange exchange) {
    exchange
        .query()
        .allowOnly(Stream.concat(Tabular.OPTIONS.stream(), Stream.of(ON_CONFLICT)).toList());
    return Reply.json(
        exchange.query().flag("dryRun") ? 200 : 201,
        exchange
            .service(Tabular.class)
            .load(exchange.bodyFile(), creation, exchange.query(), rows -> {}));
  }

  private Family.Reader reader(Exchange exchange) {
    return new Family.Reader(replaced, exchange.config().get(LimitSettings.BULK_ROWS));
  }

  private boolean isKeyTaken(Problem refusal) {
    return refusal.status() == 409
        && refusal.members().get("details") instanceof List<?> faults
        && faults.stream()
            .map(fault -> fault instanceof Violation violation ? violation.field() : "")
            .toList()
            .equals(resource.key().stream().map(part -> "body." + part.name()).toList());
  }

  private Selection prepare(Exchange exchange, Operation operation) {
    resource.authorize(operation, exchange.audience());
    QueryString query =
        operation == Operation.CREATE
            ? exchange.query().without(List.of(ON_CONFLICT))
            : exchange.query();
    if (resource.key().isEmpty()) {
      query.allowOnly(List.of());
    }
    return ReadRoutes.selection(engine, resource, query, exchange.audience());
  }

  private static boolean selects(Exchange exchange) {
    return exchange.query().single("fields") != null || exchange.query().single("include") != null;
  }

  private static Reply located(Writes.Outcome outcome, Reply reply) {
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
  private Reply answer(@Nullable StoredRow row, Selection selection, Exchange exchange) {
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
