package dev.trestle.internal.feature.crud;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.JsonBody;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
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

  Reply list(Rows rows, Exchange exchange) {
    return export(rows, exchange, resource)
        .map(query -> CsvReplies.of(rows, query))
        .orElseGet(() -> cache.list(rows, resource, exchange.query()));
  }

  Reply get(Rows rows, Exchange exchange) {
    resource.access().authorize(Operation.READ, exchange.audience());
    Selection selection = selection(rows, resource, exchange.query());
    RowKey key = RowKey.parse(resource, exchange.segment(0));
    Reply reply = cache.get(rows, key, selection, exchange.query(), RowReplies::of);
    return new Preconditions(exchange).forRead(reply, selection);
  }

  /** Rows that exist prove their parent, so it is looked for only when there are none. */
  Reply related(Rows rows, Exchange exchange, String name) {
    Relation relation = relation(rows, resource, name);
    ApiResource target = relation.target();
    RowKey parent = RowKey.parse(resource, exchange.segment(0));
    Function<Operands, Filter> ofParent =
        operands -> new Filter.Related(relation.reversed(), parent.filter(operands));
    if (!relation.isToMany()) {
      Operands operands = new Operands();
      Selection selection = selection(rows, target, exchange.query());
      StoredRow row =
          rows.find(selection, new Match(target, ofParent.apply(operands), operands), true);
      return new Preconditions(exchange).forRead(RowReplies.of(row), selection);
    }
    Optional<ListQuery> export = export(rows, exchange, target);
    ListQuery query =
        export.orElseGet(() -> ListQuery.parse(exchange.query(), target, rows.vocabulary()));
    ListQuery children = query.and(ofParent.apply(query.operands()));
    if (export.isPresent()) {
      rows.links(parent, resource.key());
      return CsvReplies.of(rows, children);
    }
    PageRead page = rows.list(children, null);
    JsonBody body = page.body();
    if (page.isEmpty()) {
      rows.links(parent, resource.key());
    }
    return Reply.json(200, body);
  }

  Reply aggregate(Rows rows, Exchange exchange) {
    return CsvReplies.wanted(exchange.query(), exchange)
        .map(rest -> CsvReplies.of(rows, rows.groups(resource, rest, true)))
        .orElseGet(
            () ->
                Reply.json(
                    200, rows.list(rows.groups(resource, exchange.query(), false), null).body()));
  }

  private Optional<ListQuery> export(Rows rows, Exchange exchange, ApiResource listed) {
    return CsvReplies.wanted(exchange.query(), exchange)
        .map(
            rest -> {
              listed.access().authorize(Operation.READ, exchange.audience());
              return ListQuery.parse(rest, listed, rows.vocabulary(), true);
            });
  }

  static Relation relation(Rows rows, ApiResource resource, String name) {
    resource.access().authorize(Operation.READ, rows.caller().audience());
    VisibleNames vocabulary = rows.vocabulary();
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
