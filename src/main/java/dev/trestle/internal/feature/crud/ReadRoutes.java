package dev.trestle.internal.feature.crud;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.json.JsonBody;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.feature.RowRoutes;
import dev.trestle.internal.feature.cache.CachedReads;
import dev.trestle.internal.feature.csv.CsvReplies;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.query.VisibleNames;
import dev.trestle.internal.rows.read.PageRead;
import dev.trestle.internal.rows.read.ResourceReader;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.server.routing.Router;
import dev.trestle.validation.Validation;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/** The routes that read one resource. */
record ReadRoutes(ApiResource resource, CachedReads cache) {

  static final List<String> ROW_PARAMETERS = List.of("fields", "include");

  /**
   * The stages of a read, from top to bottom: authorize, parse, plan, and then run and write,
   * unless the cache has the answer.
   */
  Reply list(Rows rows, Exchange exchange) {
    ResourceReader reader = rows.read(resource);
    Optional<QueryString> export = CsvReplies.wanted(exchange.query(), exchange);
    ListQuery query = reader.query(export.orElse(exchange.query()), export.isPresent());
    if (export.isPresent()) {
      return CsvReplies.of(reader, query);
    }
    PageRead page = reader.list(query, null);
    return cache.list(rows, resource, exchange.query(), page, exchange.writer());
  }

  Reply get(Rows rows, Exchange exchange) {
    ResourceReader reader = rows.read(resource);
    Selection selection = selection(rows, resource, exchange.query());
    RowKey key = RowKey.parse(resource, exchange.segment(0));
    Reply reply =
        cache.serve(
            rows,
            resource,
            key::location,
            exchange.query(),
            () -> reader.plan(selection, key.match(), true),
            () -> RowRoutes.reply(reader.get(selection, key)));
    return new Preconditions(exchange).forRead(reply, selection);
  }

  /** Rows that exist prove their parent, so it is looked for only when there are none. */
  Reply related(Rows rows, Exchange exchange, String name) {
    ResourceReader parents = rows.read(resource);
    Relation relation = relation(parents, name);
    ApiResource target = relation.target();
    ResourceReader reader = rows.read(target);
    RowKey parent = RowKey.parse(resource, exchange.segment(0));
    Function<Operands, Filter> ofParent =
        operands -> new Filter.Related(relation.reversed(), parent.filter(operands));
    if (!relation.isToMany()) {
      Operands operands = new Operands();
      Selection selection = selection(rows, target, exchange.query());
      StoredRow row =
          reader.find(selection, new Match(target, ofParent.apply(operands), operands), true);
      return new Preconditions(exchange).forRead(RowRoutes.reply(row), selection);
    }
    Optional<QueryString> export = CsvReplies.wanted(exchange.query(), exchange);
    ListQuery query = reader.query(export.orElse(exchange.query()), export.isPresent());
    ListQuery children = query.and(ofParent.apply(query.operands()));
    if (export.isPresent()) {
      parents.links(parent, resource.key());
      return CsvReplies.of(reader, children);
    }
    PageRead page = reader.list(children, null);
    JsonBody body = page.body(exchange.writer());
    if (page.isEmpty()) {
      parents.links(parent, resource.key());
    }
    return Reply.json(200, body);
  }

  Reply aggregate(Rows rows, Exchange exchange) {
    ResourceReader reader = rows.read(resource);
    return CsvReplies.wanted(exchange.query(), exchange)
        .map(rest -> CsvReplies.of(reader, reader.groups(rest, true)))
        .orElseGet(
            () ->
                Reply.json(
                    200,
                    reader
                        .list(reader.groups(exchange.query(), false), null)
                        .body(exchange.writer())));
  }

  static Relation relation(ResourceReader reader, String name) {
    ApiResource resource = reader.resource();
    VisibleNames vocabulary = reader.vocabulary();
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

  static Selection selection(Rows rows, ApiResource resource, QueryString query) {
    if (query.parameters().isEmpty()) {
      return Selection.whole(resource, rows.caller().audience());
    }
    query.without(Selection.options(query, resource)).allowOnly(ROW_PARAMETERS);
    Validation at = Validation.start(null).at("query");
    Selection selection = Selection.parse(resource, query, rows.vocabulary(), at);
    InvalidQuery.throwIfFaulty(at);
    return selection;
  }
}
