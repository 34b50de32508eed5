package dev.trestle.internal.rows.query;

import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.validation.Validation;
import java.util.List;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A request for a page of rows. */
public record ListQuery(
    Selection selection,
    Filter filter,
    Order order,
    Page page,
    Operands operands,
    @Nullable Origin origin) {
  public static final List<String> PARAMETERS =
      List.of(
          "limit", "skip", "page", "cursor", "count", "sort", "fields", "include", "q", "filter");

  /**
   * A list that is {@code streamed} has no limit unless it asks for one. All faults are thrown
   * together, as an {@link InvalidQuery}.
   */
  public static ListQuery parse(
      QueryString query, ApiResource resource, VisibleNames vocabulary, boolean streamed) {
    return parse(
        query,
        resource,
        vocabulary,
        streamed,
        at -> Order.parse(resource, query.list("sort"), vocabulary, at));
  }

  private static ListQuery parse(
      QueryString query,
      ApiResource resource,
      VisibleNames vocabulary,
      boolean streamed,
      Function<Validation, Order> sorting) {
    Validation at = Validation.start(null).at("query");
    Operands operands = new Operands();
    List<String> options = Selection.options(query, resource);
    Filter filter =
        new FilterParser(resource, vocabulary, operands)
            .parse(options.isEmpty() ? query : query.without(options), PARAMETERS, at);
    Selection selection = Selection.parse(resource, query, vocabulary, at);
    Order order = sorting.apply(at.at("sort"));
    Page page = Page.parse(resource, order, query, operands, streamed, at);
    InvalidQuery.throwIfFaulty(at);
    return new ListQuery(selection, filter, order, page, operands.with(selection), null);
  }

  /**
   * For a function's rows. They keep their own order unless one is asked for, and no key names a
   * place among them.
   */
  public static ListQuery ofFunction(
      QueryString query, ApiResource resource, VisibleNames vocabulary, boolean streamed) {
    String sort = query.list("sort");
    return parse(
        query,
        resource,
        vocabulary,
        streamed,
        at ->
            new Order(
                sort == null ? List.of() : Order.parse(resource, sort, vocabulary, at).terms(),
                false));
  }

  public ListQuery from(Origin rows) {
    return new ListQuery(selection, filter, order, page, operands, rows);
  }

  public ApiResource resource() {
    return selection.resource();
  }

  public ListQuery and(Filter more) {
    return new ListQuery(
        selection, new Filter.All(List.of(filter, more)), order, page, operands, origin);
  }
}
