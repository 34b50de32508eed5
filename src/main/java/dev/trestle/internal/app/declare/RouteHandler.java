package dev.trestle.internal.app.declare;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.http.Param;
import dev.trestle.http.Reply;
import dev.trestle.http.Upload;
import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.server.body.Uploads;
import dev.trestle.internal.server.reply.EntityTags;
import dev.trestle.internal.server.routing.Endpoint;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.server.routing.Idempotency;
import dev.trestle.validation.Validation;
import io.javalin.http.Context;
import java.lang.reflect.UndeclaredThrowableException;
import java.time.Duration;
import java.util.Collections;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs a custom route: its access rule, its parameters, and then its action.
 *
 * @param rule the entries of its access, for their messages
 * @param declared each parameter as OpenAPI describes it
 * @param queryNames the only names that the query may hold; null for a list, which checks its own
 * @param uploads null unless the body is a multipart form of files
 * @param status of an answer that is a plain value
 */
record RouteHandler(
    String route,
    Predicate<Audience> admitted,
    List<Grant> rule,
    List<Param<?>> params,
    List<ObjectNode> declared,
    @Nullable List<String> queryNames,
    Uploads.@Nullable Limits uploads,
    Action action,
    int status,
    @Nullable Idempotency idempotency)
    implements Endpoint.Handler {
  private static final Duration PATIENCE = Duration.ofMinutes(1);

  /**
   * Ends the validation, which holds the parameters' faults so far, and then handles the request.
   */
  interface Action {
    @Nullable Object run(Exchange exchange, Validation validation, List<Upload> files)
        throws Exception;
  }

  @Override
  public Reply handle(Exchange exchange) throws Exception {
    exchange.meetsUsersCode();
    if (!admitted.test(exchange.audience())) {
      throw new AccessDenied("call " + route, rule, exchange.audience());
    }
    if (queryNames != null) {
      exchange.query().allowOnly(queryNames);
    }
    if (uploads != null) {
      readParams(exchange).finish();
      // Before the key's transaction, so that a slow upload holds no connection.
      try (Uploads.Batch batch =
          exchange.service(Uploads.class).receive(exchange.request(), uploads)) {
        return once(exchange, Validation.start(exchange), batch.files());
      }
    }
    if (idempotency != null && exchange.header("Idempotency-Key").isPresent() && exchange.isCsv()) {
      // Keeps the bytes for the handler, since the key's fingerprint uses up the stream.
      exchange.requestBody().bytes();
    }
    return once(exchange, readParams(exchange), List.of());
  }

  private Reply once(Exchange exchange, Validation validation, List<Upload> files)
      throws Exception {
    Callable<Reply> work = () -> reply(action.run(exchange, validation, files), exchange);
    return idempotency == null
        ? work.call()
        : within(once -> idempotency.once(exchange, files, once), work);
  }

  /** A checked exception of the handler must roll back, and still reach its mapping. */
  static <T> T within(Function<Supplier<T>, T> transaction, Callable<T> work) throws Exception {
    try {
      return transaction.apply(
          () -> {
            try {
              return work.call();
            } catch (Exception e) {
              throw e instanceof RuntimeException unchecked
                  ? unchecked
                  : new UndeclaredThrowableException(e);
            }
          });
    } catch (UndeclaredThrowableException e) {
      throw e.getCause() instanceof Exception checked ? checked : e;
    }
  }

  /**
   * The request's thread waits for a future, so that middleware, transactions and limits hold as
   * they do for any answer.
   */
  static @Nullable Object awaited(@Nullable Object result) throws Exception {
    Future<?> future =
        result instanceof CompletionStage<?> stage
            ? stage.toCompletableFuture()
            : result instanceof Future<?> own ? own : null;
    if (future == null) {
      return result;
    }
    try {
      return awaited(future.get(PATIENCE.toSeconds(), TimeUnit.SECONDS));
    } catch (ExecutionException e) {
      throw e.getCause() instanceof Exception cause ? cause : e;
    } catch (TimeoutException e) {
      future.cancel(true);
      throw Problems.unavailable(
          "The handler's answer did not come within " + PATIENCE.toSeconds() + " seconds.");
    }
  }

  private Validation readParams(Exchange exchange) {
    Validation validation = Validation.start(exchange);
    Map<Param<?>, Object> values = new HashMap<>();
    for (int i = 0; i < params.size(); i++) {
      String name = declared.get(i).path("name").asText();
      Object value =
          params
              .get(i)
              .read(
                  switch (declared.get(i).path("in").asText()) {
                    case "path" -> List.of(exchange.segment(name));
                    case "query" -> exchange.query().all(name);
                    default ->
                        Collections.list(exchange.request().getHeaders(name)).stream()
                            .map(
                                text -> Objects.requireNonNull(EntityTags.uncompressed(name, text)))
                            .toList();
                  },
                  validation);
      if (value != null) {
        values.put(params.get(i), value);
      }
    }
    exchange.checked(values);
    return validation;
  }

  private Reply reply(@Nullable Object result, Exchange exchange) {
    if (result instanceof Reply reply) {
      return reply;
    }
    Context context = exchange.context();
    if (result == null || result instanceof Context) {
      // The handler may have answered through Javalin's context.
      boolean untouched =
          context.resultInputStream() == null
              && context.statusCode() == 200
              && !context.res().isCommitted();
      return untouched
          ? Reply.empty(204)
          : Reply.empty(context.statusCode())
              .header(
                  "Content-Type",
                  Objects.requireNonNullElse(context.res().getContentType(), "text/plain"));
    }
    return Reply.json(status, result);
  }
}
