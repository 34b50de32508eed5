package dev.trestle.internal.feature.crud;

import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.JsonBody;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.feature.cache.CachedReads;
import dev.trestle.internal.feature.csv.CsvExport;
import dev.trestle.internal.rows.engine.PageRead;
import dev.trestle.internal.rows.engine.Rows;
import dev.trestle.internal.rows.engine.StoredRow;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.rows.query.Match;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.query.VisibleNames;
import dev.trestle.internal.server.Exchange;
import dev.trestle.internal.server.Router;
import dev.trestle.validation.Validation;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;

/** The routes that read one resource. */
record ReadRoutes(ApiResource resource, CachedReads cache) {
  private static final QueryString.Parameter CSV = new QueryString.Parameter("format", "csv");
  static final List<String> ROW_PARAMETERS = List.of("fields", "include");

  Reply list(Rows rows, Exchange exchange) {
    return export(rows, exchange, resource)
        .map(query -> csv(rows, query))
        .orElseGet(() -> cache.list(rows, resource, exchange.query()));
  }

  Reply get(Rows rows, Exchange exchange) {
    resource.authorize(Operation.READ, exchange.audience());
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
      return csv(rows, children);
    }
    PageRead page = rows.list(children, null);
    JsonBody body = page.body();
    if (page.isEmpty()) {
      rows.links(parent, resource.key());
    }
    return Reply.json(200, body);
  }

  /** Any other value of {@code format} is left to a column of that name. */
  private Optional<ListQuery> export(Rows rows, Exchange exchange, ApiResource listed) {
    QueryString query = exchange.query();
    boolean asked = query.parameters().contains(CSV);
    if (!asked && !Accept.prefersCsv(exchange.header("Accept").orElse(""))) {
      return Optional.empty();
    }
    listed.authorize(Operation.READ, exchange.audience());
    QueryString rest =
        new QueryString(
            query.parameters().stream().filter(parameter -> !parameter.equals(CSV)).toList());
    return Optional.of(ListQuery.parse(rest, listed, rows.vocabulary(), true));
  }

  private static Reply csv(Rows rows, ListQuery query) {
    return Reply.download(
        query.resource().name() + ".csv",
        "text/csv; charset=utf-8",
        new CsvExport(rows, query, done -> {}));
  }

  static Relation relation(Rows rows, ApiResource resource, String name) {
    resource.authorize(Operation.READ, rows.caller().audience());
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
    query.allowOnly(ROW_PARAMETERS);
    Validation at = Validation.start(null).at("query");
    Selection selection = Selection.parse(resource, query, rows.vocabulary(), at);
    InvalidQuery.throwIfFaulty(at);
    return selection;
  }
}
