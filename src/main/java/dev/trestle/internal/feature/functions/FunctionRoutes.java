package dev.trestle.internal.feature.functions;

import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonBody;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.settings.LimitSettings;
import dev.trestle.internal.base.text.Percent;
import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.feature.RowRoutes;
import dev.trestle.internal.feature.csv.CsvReplies;
import dev.trestle.internal.rows.Arguments;
import dev.trestle.internal.rows.FunctionCalls;
import dev.trestle.internal.rows.RowStore;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiFunction;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.server.openapi.OperationDoc;
import dev.trestle.internal.server.routing.Endpoint;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.server.routing.Idempotency;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiFunction;
import java.util.stream.Stream;

/** The routes of the functions of one name. */
record FunctionRoutes(RowStore store, List<ApiFunction> overloads, Idempotency idempotency) {
  /** A custom route that replaces one of the two ends the other, which would be a way around it. */
  Stream<Endpoint> endpoints(ApiVersion api) {
    Set<String> custom = api.customRoutes();
    String path = api.path("/rpc/" + Percent.encode(overloads.get(0).name()));
    if (custom.contains("GET " + path) || custom.contains("POST " + path)) {
      return Stream.empty();
    }
    Endpoint post = endpoint("POST", path, this::post, FunctionDocs.ofPost(overloads));
    return overloads.stream().allMatch(ApiFunction::isProcedure)
        ? Stream.of(post)
        : Stream.of(endpoint("GET", path, this::get, FunctionDocs.ofGet(overloads)), post);
  }

  private Endpoint endpoint(
      String method, String path, BiFunction<Rows, Exchange, Reply> handler, OperationDoc doc) {
    return RowRoutes.endpoint(store, method, path, handler, doc);
  }

  private Reply get(Rows rows, Exchange exchange) {
    FunctionCalls calls = rows.call(overloads);
    Arguments arguments =
        Arguments.of(
            calls.overloads(), exchange.query(), exchange.config().get(LimitSettings.JSON_DEPTH));
    ApiFunction function = arguments.function();
    if (function.isProcedure()) {
      throw Problem.of(
              405, "method_not_allowed", function + " is a procedure, so call it with POST.")
          .header("Allow", "POST");
    }
    QueryString rest = exchange.query().without(function.names());
    Optional<QueryString> export =
        function.answer() == ApiFunction.Answer.ROWS
            ? CsvReplies.wanted(rest, exchange)
            : Optional.empty();
    return export.isPresent()
        ? CsvReplies.of(
            rows.read(function.result()),
            calls.reading(arguments, calls.wanted(function, export.get(), true)))
        : reply(calls.call(arguments, calls.wanted(function, rest, false), true), function, false);
  }

  private Reply post(Rows rows, Exchange exchange) {
    FunctionCalls calls = rows.call(overloads);
    Arguments arguments =
        Arguments.of(
            calls.overloads(),
            exchange.hasBody() ? exchange.body() : Json.object(),
            rows.validation());
    ApiFunction function = arguments.function();
    if (CsvReplies.wanted(exchange.query(), exchange).isPresent()) {
      throw Problems.malformed("Only a GET answers with CSV.");
    }
    ListQuery wanted = calls.wanted(function, exchange.query(), false);
    return idempotency.once(
        exchange, () -> reply(calls.call(arguments, wanted, false), function, function.mayWrite()));
  }

  /** A write stands, even if its caller may not see the row that it returns. */
  private static Reply reply(Optional<JsonBody> answer, ApiFunction function, boolean wrote) {
    if (answer.isEmpty() && !wrote && function.answer() != ApiFunction.Answer.NOTHING) {
      throw Refusal.notFound(function.result());
    }
    return answer.map(body -> Reply.json(200, body)).orElse(Reply.empty(204));
  }
}
