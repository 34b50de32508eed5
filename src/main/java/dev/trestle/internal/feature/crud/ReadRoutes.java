package dev.trestle.internal.feature.crud;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.JsonBody;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.feature.cache.CachedReads;
import dev.trestle.internal.rows.engine.Engine;
import dev.trestle.internal.rows.engine.PageRead;
import dev.trestle.internal.rows.engine.Reads;
import dev.trestle.internal.rows.engine.StoredRow;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.query.Vocabulary;
import dev.trestle.internal.server.Exchange;
import dev.trestle.internal.server.Router;
import dev.trestle.validation.Validation;
import java.util.List;
import java.util.Optional;

/** The routes that read one resource. */
record ReadRoutes(Engine engine, ApiResource resource) {
  private static final QueryString.Parameter CSV = new QueryString.Parameter("format", "csv");
  static final List<String> ROW_PARAMETERS = List.of("fields", "include");

  Reply list(Exchange exchange) {
    Optional<ListQuery> export = export(exchange, resource);
    return export.isPresent()
        ? csv(export.get(), exchange)
        : new CachedReads(engine, exchange, exchange.caller()).list(resource, exchange.query());
  }

  Reply get(Exchange exchange) {
    resource.authorize(Operation.READ, exchange.audience());
    Selection selection = selection(engine, resource, exchange.query(), exchange.audience());
    Reply reply =
        new CachedReads(engine, exchange, exchange.caller())
            .get(RowKey.parse(resource, exchange.segment(0)), selection, exchange.query());
    return new Preconditions(exchange).forRead(reply, selection);
  }

  /** Rows that exist prove their parent, so it is looked for only when there are none. */
  Reply related(Exchange exchange, String name) {
    Identity caller = exchange.caller();
    Relation relation = relation(engine, resource, name, caller.audience());
    RowKey parent = RowKey.parse(resource, exchange.segment(0));
    Reads reads = new Reads(engine);
    if (!relation.isToMany()) {
      Operands operands = new Operands();
      Selection selection =
          selection(engine, relation.target(), exchange.query(), caller.audience());
      StoredRow row =
          reads.one(
              selection,
              new Filter.Related(relation.reversed(), parent.filter(operands)),
              operands,
              caller);
      if (row == null) {
        throw Reads.notFound(relation.target());
      }
      return new Preconditions(exchange).forRead(row.reply(200), selection);
    }
    Optional<ListQuery> export = export(exchange, relation.target());
    if (export.isPresent()) {
      reads.fields(resource.key(), parent, caller);
      return csv(
          export
              .get()
              .and(new Filter.Related(relation.reversed(), parent.filter(export.get().operands()))),
          exchange);
    }
    ListQuery query =
        ListQuery.parse(exchange.query(), relation.target(), engine.vocabulary(caller.audience()));
    PageRead page =
        new PageRead(
            engine,
            query.and(new Filter.Related(relation.reversed(), parent.filter(query.operands()))),
            caller,
            null);
    JsonBody body = page.body();
    if (page.isEmpty()) {
      reads.fields(resource.key(), parent, caller);
    }
    return Reply.json(200, body);
  }

  /** Any other value of {@code format} is left to a column of that name. */
  private Optional<ListQuery> export(Exchange exchange, ApiResource listed) {
    QueryString query = exchange.query();
    boolean asked = query.parameters().contains(CSV);
    if (!asked && !Accept.prefersCsv(exchange.header("Accept").orElse(""))) {
      return Optional.empty();
    }
    listed.authorize(Operation.READ, exchange.audience());
    QueryString rest =
        new QueryString(
            query.parameters().stream().filter(parameter -> !parameter.equals(CSV)).toList());
    return Optional.of(ListQuery.parse(rest, listed, engine.vocabulary(exchange.audience()), true));
  }

  private static Reply csv(ListQuery query, Exchange exchange) {
    return Reply.download(
        query.resource().name() + ".csv",
        "text/csv; charset=utf-8",
        exchange.service(Tabular.class).export(query, exchange.caller(), rows -> {}));
  }

  static Relation relation(Engine engine, ApiResource resource, String name, Audience audience) {
    resource.authorize(Operation.READ, audience);
    Vocabulary vocabulary = engine.vocabulary(audience);
    Relation relation = vocabulary.relation(resource, name);
    if (relation != null) {
      return relation;
    }
    List<String> longNames = vocabulary.longNames(resource, name);
    throw longNames.isEmpty()
        ? Router.nothingHere()
        : new InvalidQuery(
            "params.relation",
            "ambiguous_relation",
            "is ambiguous. Use one of: " + String.join(", ", longNames));
  }

  static Selection selection(
      Engine engine, ApiResource resource, QueryString query, Audience audience) {
    if (query.parameters().isEmpty()) {
      return Selection.whole(resource, audience);
    }
    query.allowOnly(ROW_PARAMETERS);
    Validation at = Validation.start(null).at("query");
    Selection selection = Selection.parse(resource, query, engine.vocabulary(audience), at);
    InvalidQuery.throwIfFaulty(at);
    return selection;
  }
}
