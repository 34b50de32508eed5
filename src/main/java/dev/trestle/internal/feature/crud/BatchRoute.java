package dev.trestle.internal.feature.crud;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonBody;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.json.JsonReader;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.base.parameters.QueryString;
import dev.trestle.internal.base.settings.LimitSettings;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.feature.ReplacedRoutes;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.ApiSpec;
import dev.trestle.internal.server.openapi.Components;
import dev.trestle.internal.server.openapi.OperationBuilder;
import dev.trestle.internal.server.routing.BatchExchange;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.server.routing.Idempotency;
import dev.trestle.internal.server.routing.Router;
import dev.trestle.validation.Rules;
import dev.trestle.validation.Validation;
import dev.trestle.validation.ValidationException;
import dev.trestle.validation.Validator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicLong;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** {@code POST /batch}: generated routes, one after another, in one transaction. */
record BatchRoute(
    Router generated,
    ReplacedRoutes replaced,
    Idempotency idempotency,
    Lazy<Validator<Batch>> validator) {
  record BatchOperation(
      @Nullable String id,
      String method,
      String path,
      @Nullable JsonNode body,
      @Nullable String ifMatch) {}

  record Batch(List<BatchOperation> operations) {}

  private record BatchResult(int status, @Nullable String etag, @Nullable JsonNode body) {}

  private record BatchResults(List<BatchResult> results) {}

  BatchRoute(Router generated, ReplacedRoutes replaced, Idempotency idempotency, ApiSpec api) {
    this(generated, replaced, idempotency, new Lazy<>(() -> validator(api)));
  }

  private static Validator<Batch> validator(ApiSpec api) {
    String paths =
        Stream.of(api.prefix, api.root + "/rpc", api.root + "/aggregate", api.root + "/history")
            .map(path -> "^" + path.replace(".", "\\.") + "/")
            .collect(Collectors.joining("|"));
    return Validator.of(Batch.class)
        .field(
            "operations",
            Rules.each(
                Validator.of(BatchOperation.class)
                    .field("id", Rules.pattern("^[\\w-]+$"))
                    .field("method", Rules.oneOf("GET", "POST", "PUT", "PATCH", "DELETE"))
                    .field("path", Rules.pattern(paths))
                    .asRule()));
  }

  Reply serve(Rows rows, Exchange exchange) {
    exchange.query().allowOnly(List.of());
    int limit = exchange.config().get(LimitSettings.BATCH_OPERATIONS);
    if (exchange.body().path("operations").size() > limit) {
      throw Problems.tooLarge(
          "There are more operations than the limit of " + limit + " (MAX_BATCH_OPERATIONS).");
    }
    List<BatchOperation> operations =
        validator.get().validate(exchange.body(), Validation.start(exchange).at("body")).operations;
    return idempotency.once(
        exchange,
        () ->
            rows.database()
                .atomically(() -> rows.database().withinOneLimit(() -> run(operations, exchange))));
  }

  OperationBuilder describe(Components components) {
    return new OperationBuilder(
            components, "batch", "Run several operations in one transaction", List.of("batch"))
        .description(
            "A later body may hold {\"$ref\": \"ID.field\"} as the value of a column, and a later path {$ref:ID.field}. A failure names its operation, and nothing is written.")
        .shared("idempotencyKey")
        .body(
            JsonSchemas.described(validator.get().asRule()::describe),
            Json.object().set("operations", Json.array()))
        .response(
            200,
            "Each operation's answer.",
            JsonSchemas.described(Validator.of(BatchResults.class).asRule()::describe));
  }

  private Reply run(List<BatchOperation> operations, Exchange exchange) {
    Map<String, Lazy<JsonNode>> named = new HashMap<>();
    Allowance allowance = Allowance.current();
    JsonOutput out = new JsonOutput(8192).raw("{\"results\":[");
    long room = 4 * exchange.config().get(LimitSettings.BODY_SIZE);
    for (int i = 0; i < operations.size(); i++) {
      BatchOperation operation = operations.get(i);
      exchange.failures().atOperation(i);
      if (operation.id != null && named.containsKey(operation.id)) {
        throw new ValidationException(
            "body.operations[" + i + "].id", "repeated", "is the id of an earlier operation");
      }
      long start = answer(operation, named, exchange, out);
      long end = out.size();
      if (operation.id != null) {
        named.put(operation.id, new Lazy<>(() -> parse(out, start, end, allowance)));
      }
      out.raw("},");
      if (out.size() > room) {
        throw Problems.tooLarge(
            "The answers are larger than the limit of "
                + room
                + " bytes (four times MAX_BODY_SIZE).");
      }
    }
    exchange.failures().atOperation(null);
    return Reply.json(200, out.close(']').raw('}'));
  }

  /** Returns where in the output the answer's body starts. */
  private long answer(
      BatchOperation operation,
      Map<String, Lazy<JsonNode>> named,
      Exchange exchange,
      JsonOutput out) {
    AtomicLong start = new AtomicLong();
    Allowance.during(
        () -> {
          Reply reply = dispatch(operation, named, exchange);
          out.raw("{\"status\":").number(reply.status());
          Optional.ofNullable(reply.headers().get("ETag"))
              .ifPresent(tag -> out.raw(",\"etag\":").string(tag));
          start.set(out.raw(",\"body\":").size());
          if (reply.body() instanceof JsonBody json) {
            json.write(out);
          } else {
            out.nothing();
          }
        });
    return start.get();
  }

  /** Only an answer that a later operation refers to is worth its tree. */
  private static JsonNode parse(JsonOutput out, long start, long end, Allowance allowance) {
    allowance.take(JsonReader.weight(end - start));
    return Json.parse(out.toBytes(start, end));
  }

  private Reply dispatch(
      BatchOperation operation, Map<String, Lazy<JsonNode>> named, Exchange exchange) {
    String[] parts = BatchExchange.resolve(operation.path, named).split("\\?", 2);
    Router.Match match = generated.find(operation.method, parts[0]);
    if (replaced.signatures().contains(match.endpoint().signature())) {
      throw Problems.malformed("This route is a custom one, and cannot be part of a batch.");
    }
    QueryString query = QueryString.parse(parts.length == 1 ? null : parts[1]);
    if (query.all("format").contains("csv")) {
      throw Problems.malformed("A batch answers in JSON, so it cannot hold an export.");
    }
    Map<String, String> headers =
        operation.ifMatch == null ? Map.of() : Map.of("If-Match", operation.ifMatch);
    try {
      return match
          .endpoint()
          .handler()
          .handle(
              new BatchExchange(exchange, match, query, Json.tree(operation.body), headers, named));
    } catch (Exception e) {
      throw e instanceof RuntimeException unchecked ? unchecked : new IllegalStateException(e);
    }
  }
}
