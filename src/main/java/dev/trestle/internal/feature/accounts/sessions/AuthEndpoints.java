package dev.trestle.internal.feature.accounts.sessions;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.base.settings.Rate;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.server.guard.RateLimit;
import dev.trestle.internal.server.openapi.Components;
import dev.trestle.internal.server.openapi.OperationBuilder;
import dev.trestle.internal.server.openapi.OperationDoc;
import dev.trestle.internal.server.routing.Endpoint;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.validation.Validator;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** What all routes of accounts have in common. */
public record AuthEndpoints(Node node) {
  public static final String EXAMPLE_PASSWORD = "correct horse battery 9";

  /** A page may ask for a list each time that it is shown. */
  private static final int READS_PER_WRITE = 10;

  Endpoint of(
      String method, String path, Function<Exchange, Reply> handler, @Nullable OperationDoc doc) {
    return new Endpoint(
        method,
        path,
        exchange -> {
          if (!method.equals("GET")) {
            exchange.query().allowOnly(List.of());
            node.ownSchema().require("Accounts");
          }
          return handler.apply(exchange).header("Cache-Control", "no-store");
        },
        doc);
  }

  /** Each client address may call it as often as {@code AUTH_RATE_LIMIT} says. */
  public Endpoint limited(
      String method, String path, Function<Exchange, Reply> handler, @Nullable OperationDoc doc) {
    return limited(method, path, 1, handler, doc);
  }

  /** For a GET that changes nothing, and takes no parameter. */
  public Endpoint reading(String path, Function<Exchange, Reply> handler, OperationDoc doc) {
    return limited(
        "GET",
        path,
        READS_PER_WRITE,
        exchange -> {
          exchange.query().allowOnly(List.of());
          return handler.apply(exchange);
        },
        doc);
  }

  /** Mail services add parameters of their own to a link. */
  public Endpoint page(String path, Supplier<Reply> page) {
    return limited("GET", path, READS_PER_WRITE, exchange -> page.get(), null);
  }

  private Endpoint limited(
      String method,
      String path,
      int factor,
      Function<Exchange, Reply> handler,
      @Nullable OperationDoc doc) {
    Optional<RateLimit> limit =
        node.config()
            .get(ServerSettings.AUTH_RATE_LIMIT)
            .map(
                rate ->
                    new RateLimit(
                        "AUTH_RATE_LIMIT for " + method + " " + path,
                        new Rate(
                            (int) Math.min(Integer.MAX_VALUE, (long) factor * rate.requests()),
                            rate.per())));
    return of(
        method,
        path,
        exchange -> {
          limit.ifPresent(one -> one.enforce(exchange));
          return handler.apply(exchange);
        },
        doc == null
            ? null
            : components -> doc.describe(components).problem(429, "It was called too often."));
  }

  public static OperationBuilder operation(Components components, String id, String summary) {
    return new OperationBuilder(components, id, summary, List.of("auth"));
  }

  /** A body of texts that are all required, by their examples. */
  public static OperationBuilder withTexts(OperationBuilder operation, ObjectNode example) {
    ObjectNode schema = JsonSchemas.type("object");
    example
        .fieldNames()
        .forEachRemaining(
            name -> {
              schema.withObjectProperty("properties").set(name, JsonSchemas.type("string"));
              schema.withArrayProperty("required").add(name);
            });
    return operation.body(schema, example);
  }

  public static ObjectNode schema(Validator<?> type) {
    return JsonSchemas.described(type.asRule()::describe);
  }
}
