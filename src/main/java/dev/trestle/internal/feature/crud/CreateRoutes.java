package dev.trestle.internal.feature.crud;

import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.base.settings.LimitSettings;
import dev.trestle.internal.rows.engine.Creation;
import dev.trestle.internal.rows.engine.Engine;
import dev.trestle.internal.rows.engine.Reads;
import dev.trestle.internal.rows.engine.StoredRow;
import dev.trestle.internal.rows.engine.Writes;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.server.Exchange;
import dev.trestle.internal.server.Idempotency;
import dev.trestle.validation.Validation;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The routes that create rows of one resource: one, an array, or a CSV file of them. */
record CreateRoutes(Engine engine, ApiResource resource, Replaced replaced) {
  static final String ON_CONFLICT = "onConflict";

  Reply create(Exchange exchange) {
    return create(exchange, Map.of());
  }

  Reply createChild(Exchange exchange, String name) {
    Relation.Link link = ReadRoutes.relation(engine, resource, name, exchange.audience()).first();
    link.to().authorize(Operation.CREATE, exchange.audience());
    StoredRow parent =
        new Reads(engine)
            .fields(
                link.fromFields(), RowKey.parse(resource, exchange.segment(0)), exchange.caller());
    return new CreateRoutes(engine, link.to(), replaced).create(exchange, keyFor(link, parent));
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
                    : answers().withItsAnswer(exchange, () -> createOne(creation, exchange)));
  }

  private Reply createOne(Creation creation, Exchange exchange) {
    Selection selection = answers().prepare(exchange, Operation.CREATE);
    Validation at = Validation.start(exchange).at("body");
    Family family = reader(exchange).read(creation, exchange.body(), at);
    at.finish();
    JsonOutput json = family.children().isEmpty() ? null : new JsonOutput(512);
    Writes.Outcome outcome =
        json == null
            ? creation.write(family.row())
            : engine.database().atomically(() -> family.write(json));
    return WriteAnswers.located(
        outcome,
        json == null || WriteAnswers.selects(exchange)
            ? answers().answer(outcome.row(), selection, exchange)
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
                Allowance.during(() -> family.write(json));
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
            .load(
                new Tabular.Upload(exchange.bodyFile(), exchange.request().getCharacterEncoding()),
                creation,
                exchange.query(),
                rows -> {}));
  }

  private Family.Reader reader(Exchange exchange) {
    return new Family.Reader(replaced, exchange.config().get(LimitSettings.BULK_ROWS));
  }

  private WriteAnswers answers() {
    return new WriteAnswers(engine, resource);
  }
}
