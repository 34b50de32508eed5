package dev.trestle.internal.feature.crud;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.base.settings.LimitSettings;
import dev.trestle.internal.feature.ReplacedRoutes;
import dev.trestle.internal.feature.RowRoutes;
import dev.trestle.internal.feature.csv.CsvImport;
import dev.trestle.internal.rows.Creation;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.nested.Links;
import dev.trestle.internal.rows.nested.NestedCreate;
import dev.trestle.internal.rows.nested.NestedSave;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.read.ResourceReader;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.rows.write.Outcome;
import dev.trestle.internal.rows.write.ResourceWriter;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.server.routing.Idempotency;
import dev.trestle.validation.Validation;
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
    return create(rows, exchange, creates, Links.keyFor(link, parent));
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
    NestedCreate family =
        save(creation.rows(), replaced, exchange).readNew(creation, exchange.body(), at);
    at.finish();
    JsonOutput json = family.isAlone() ? null : new JsonOutput(512);
    return answers.withItsAnswer(
        () -> {
          Outcome outcome =
              json == null
                  ? family.write(null)
                  : creation.rows().database().atomically(() -> family.write(json));
          return WriteAnswers.located(
              outcome,
              json == null || answers.selects()
                  ? answers.answer(Optional.of(outcome.row()))
                  : RowRoutes.reply(outcome.row(), json),
              exchange);
        });
  }

  static NestedSave save(Rows rows, ReplacedRoutes replaced, Exchange exchange) {
    return new NestedSave(rows, replaced, exchange.config().get(LimitSettings.BULK_ROWS));
  }

  private Reply createAll(Creation creation, Exchange exchange) {
    exchange.query().allowOnly(List.of(ON_CONFLICT));
    Validation at = creation.rows().validation();
    NestedSave save = save(creation.rows(), replaced, exchange);
    List<NestedCreate> families =
        IntStream.range(0, exchange.body().size())
            .mapToObj(i -> save.readNew(creation, exchange.body().get(i), at.at(i)))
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
}
