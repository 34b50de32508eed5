package dev.trestle.internal.feature.crud;

import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.base.settings.LimitSettings;
import dev.trestle.internal.feature.csv.CsvImport;
import dev.trestle.internal.rows.Creation;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.read.ResourceReader;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.rows.write.Outcome;
import dev.trestle.internal.rows.write.ResourceWriter;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.server.routing.Idempotency;
import dev.trestle.validation.Validation;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/** The routes that create rows of one resource: one, an array, or a CSV file of them. */
record CreateRoutes(ApiResource resource, ReplacedRoutes replaced, Idempotency idempotency) {
  static final String ON_CONFLICT = "onConflict";

  Reply create(Rows rows, Exchange exchange) {
    return create(rows, exchange, rows.write(resource, Operation.CREATE), Map.of());
  }

  Reply createChild(Rows rows, Exchange exchange, String name) {
    ResourceReader parents = rows.read(resource);
    Relation.Link link = ReadRoutes.relation(parents, name).first();
    ResourceWriter creates = rows.write(link.to(), Operation.CREATE);
    RowKey key = RowKey.parse(resource, exchange.segment(0));
    StoredRow parent = parents.links(key, link.fromFields());
    return create(rows, exchange, creates, keyFor(link, parent));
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

  private Reply create(
      Rows rows, Exchange exchange, ResourceWriter creates, Map<ApiField, String> given) {
    Creation creation =
        Creation.of(rows, creates, given, exchange.query().single(ON_CONFLICT), replaced::update);

    if (new Preconditions(exchange).match().isPresent()) {
      throw Problems.malformed("If-Match is for one row. Use PUT or PATCH with its key.");
    }
    return idempotency.once(
        exchange,
        () ->
            exchange.isCsv()
                ? load(creation, exchange)
                : exchange.body().isArray()
                    ? createAll(creation, exchange)
                    : createOne(creation, exchange));
  }

  private Reply createOne(Creation creation, Exchange exchange) {
    WriteAnswers answers =
        WriteAnswers.of(
            creation.rows(), creation.resource(), exchange.query().without(List.of(ON_CONFLICT)));
    Validation at = creation.rows().validation();
    NestedCreate family = reader(exchange).read(creation, exchange.body(), at);
    at.finish();
    JsonOutput json = family.children().isEmpty() ? null : new JsonOutput(512);
    return answers.withItsAnswer(
        () -> {
          Outcome outcome =
              json == null
                  ? creation.write(family.row())
                  : creation.rows().database().atomically(() -> family.write(json));
          return WriteAnswers.located(
              outcome,
              json == null || answers.selects()
                  ? answers.answer(Optional.of(outcome.row()))
                  : ReadRoutes.reply(outcome.row(), json),
              exchange);
        });
  }

  private Reply createAll(Creation creation, Exchange exchange) {
    exchange.query().allowOnly(List.of(ON_CONFLICT));
    Validation at = creation.rows().validation();
    NestedCreate.Reader reader = reader(exchange);
    List<NestedCreate> families =
        IntStream.range(0, exchange.body().size())
            .mapToObj(i -> reader.read(creation, exchange.body().get(i), at.at(i)))
            .toList();
    at.finish();
    return creation
        .rows()
        .database()
        .atomically(
            () -> {
              JsonOutput json = new JsonOutput(8192).raw("{\"data\":[");
              for (NestedCreate family : families) {
                Allowance.during(() -> family.write(json));
                json.raw(',');
              }
              return Reply.json(201, json.close(']').raw('}'));
            });
  }

  private Reply load(Creation creation, Exchange exchange) {
    exchange
        .query()
        .allowOnly(Stream.concat(CsvImport.OPTIONS.stream(), Stream.of(ON_CONFLICT)).toList());
    int status = exchange.query().flag("dryRun") ? 200 : 201;
    CsvImport file =
        new CsvImport(
            exchange.requestBody().file(),
            exchange.request().getCharacterEncoding(),
            exchange.query());
    return Reply.json(status, file.load(creation, done -> {}));
  }

  private NestedCreate.Reader reader(Exchange exchange) {
    return new NestedCreate.Reader(replaced, exchange.config().get(LimitSettings.BULK_ROWS));
  }
}
