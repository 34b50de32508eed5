package dev.trestle.internal.rows.query;

import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.validation.Validation;
import java.util.List;

/** A request for a page of rows. */
public record ListQuery(
    Selection selection, Filter filter, Order order, Page page, Operands operands) {
  public static final List<String> PARAMETERS =
      List.of(
          "limit", "skip", "page", "cursor", "count", "sort", "fields", "include", "q", "filter");

  /**
   * Reads a query string.
   *
   * @throws InvalidQuery with all its faults
   */
  public static ListQuery parse(QueryString query, ApiResource resource, VisibleNames vocabulary) {
    return parse(query, resource, vocabulary, false);
  }

  /** A list that is {@code streamed} has no limit unless it asks for one. */
  public static ListQuery parse(
      QueryString query, ApiResource resource, VisibleNames vocabulary, boolean streamed) {
    Validation at = Validation.start(null).at("query");
    Operands operands = new Operands();
    Filter filter = new FilterParser(resource, vocabulary, operands).parse(query, PARAMETERS, at);
    Selection selection = Selection.parse(resource, query, vocabulary, at);
    Order order = Order.parse(resource, query.single("sort"), vocabulary, at);
    Page page = Page.parse(resource, order, query, operands, streamed, at);
    InvalidQuery.throwIfFaulty(at);
    return new ListQuery(selection, filter, order, page, operands);
  }

  public ApiResource resource() {
    return selection.resource();
  }

  public ListQuery and(Filter more) {
    return new ListQuery(selection, new Filter.All(List.of(filter, more)), order, page, operands);
  }
}
