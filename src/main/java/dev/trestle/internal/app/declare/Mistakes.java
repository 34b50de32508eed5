package dev.trestle.internal.app.declare;

import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.service.Services;
import dev.trestle.validation.Violation;
import java.util.List;

/**
 * Tells what a client has sent wrongly, which is a 400, from what a handler has written wrongly,
 * which is a 500.
 */
record Mistakes(Services context) {
  /** Returns the exception itself if the request holds the faulty names and values. */
  RuntimeException blame(InvalidQuery invalid, List<QueryString.Parameter> given) {
    boolean clients =
        context instanceof Exchange request
            && invalid.faults().violations().stream()
                .allMatch(fault -> isSent(fault, given, request));
    return clients
        ? invalid
        : new IllegalArgumentException(
            "The program's own query is wrong: " + invalid.getMessage(), invalid);
  }

  private static boolean isSent(
      Violation fault, List<QueryString.Parameter> given, Exchange request) {
    String place = fault.field().substring(fault.field().indexOf('.') + 1);
    List<QueryString.Parameter> named =
        given.stream()
            .filter(one -> place.startsWith(one.name()) || one.name().startsWith(place))
            .toList();
    return (named.isEmpty() ? given : named)
        .stream()
            .anyMatch(
                one -> {
                  boolean ofName =
                      fault.code().startsWith("unknown_")
                          && !ListQuery.PARAMETERS.contains(one.name());
                  return ofName
                      ? !request.query().all(one.name()).isEmpty()
                      : holds(request, one.value())
                          || (request.hasBody() && !fault.code().startsWith("unknown_"));
                });
  }

  private static boolean holds(Exchange request, String value) {
    return Percent.decode(request.path()).contains(value)
        || request.query().parameters().stream()
            .anyMatch(
                sent ->
                    sent.value().equals(value)
                        || (sent.value().length() > 2 && value.contains(sent.value())));
  }
}
