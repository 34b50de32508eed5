package dev.trestle.internal.server;

import dev.trestle.http.Middleware;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.base.metrics.Metrics;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.settings.LimitSettings;
import dev.trestle.internal.server.body.RequestBody;
import dev.trestle.internal.server.body.UnreadBody;
import dev.trestle.internal.server.guard.BeforeRouting;
import dev.trestle.internal.server.guard.RequestLimit;
import dev.trestle.internal.server.reply.IssuedTokens;
import dev.trestle.internal.server.routing.Endpoint;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.server.routing.HttpApi;
import dev.trestle.internal.server.stream.EventStreams;
import dev.trestle.service.Services;
import io.javalin.http.Context;
import java.io.IOException;
import java.util.HexFormat;
import java.util.List;
import java.util.Set;
import java.util.concurrent.Executor;
import java.util.concurrent.ThreadLocalRandom;
import java.util.function.Function;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.MDC;

/** What happens to every request: admit, route, identify, run, answer. */
public final class Pipeline {
  private static final Logger ACCESS = LoggerFactory.getLogger("access");

  /** An overloaded server must still be able to say so. */
  private static final Set<String> ALWAYS_ADMITTED = Set.of("/health/live", "/metrics");

  private final RequestLimit limit;
  private final Metrics metrics;
  private final Supplier<HttpApi> current;
  private final List<Middleware> interceptors;
  private final BeforeRouting edge;
  private final Exchange.Shared shared;
  private final boolean accessLog;
  private final Executor turns;

  /** {@code turns} runs each request on its own thread, and may make it wait. */
  public Pipeline(
      Supplier<HttpApi> current,
      BeforeRouting edge,
      Executor turns,
      List<Middleware> interceptors,
      Metrics metrics,
      Services services) {
    this.current = current;
    this.interceptors = interceptors;
    this.metrics = metrics;
    limit = new RequestLimit(services.config().get(LimitSettings.REQUESTS));
    this.edge = edge;
    this.turns = turns;
    shared =
        new Exchange.Shared(
            services,
            RequestBody.Limits.of(services.config()),
            new EventStreams(),
            services.service(IssuedTokens.class));
    accessLog = services.config().get(AppSettings.ACCESS_LOG);
  }

  /** Without {@code guard}, the request has passed CORS and the rate limit already. */
  void handle(Context context, boolean guard) {
    handle(context, exchange -> guard ? edge.admit(exchange) : null);
  }

  /** Returns false for a request that has no route here, and has passed CORS and the rate limit. */
  boolean handleIfOurs(Context context) {
    if (current.get().router().has(context.req().getMethod(), context.req().getRequestURI())) {
      handle(context, true);
      return true;
    }
    try {
      Reply early = edge.admit(exchange(context));
      if (early != null) {
        handle(context, exchange -> early);
      }
      return early != null;
    } catch (Problem refusal) {
      handle(
          context,
          exchange -> {
            throw refusal;
          });
      return true;
    }
  }

  private Exchange exchange(Context context) {
    String id = requestId(context.req().getHeader("X-Request-Id"));
    return new Exchange(context, current.get(), shared, id, Allowance.current());
  }

  /** The sender's id is kept only if it is safe to log and to send back. */
  static String requestId(@Nullable String given) {
    boolean safe =
        given != null
            && !given.isEmpty()
            && given.length() <= 128
            && given
                .chars()
                .allMatch(
                    c -> c < 128 && (Character.isLetterOrDigit(c) || "-_.:=+/".indexOf(c) >= 0));
    return given != null && safe
        ? given
        : HexFormat.of().toHexDigits(ThreadLocalRandom.current().nextLong());
  }

  private void handle(Context context, Function<Exchange, @Nullable Reply> guard) {
    long started = System.nanoTime();
    // In a method of its own, so that nothing refers to the body or the answer once their room is
    // given back.
    turns.execute(() -> Allowance.during(() -> handle(context, guard, started)));
  }

  private void handle(Context context, Function<Exchange, @Nullable Reply> guard, long started) {
    Exchange exchange = exchange(context);
    MDC.put("requestId", exchange.requestId());
    shared.tokens().clear();
    boolean entered = limit.enter();
    try {
      Reply reply = run(interceptors, 0, inner -> answer(inner, guard, entered), exchange);
      send(entered ? reply : UnreadBody.withoutWaiting(reply, context.req()), exchange);
      record(exchange, System.nanoTime() - started);
    } finally {
      exchange.requestBody().close();
      if (entered) {
        finish(context);
      }
      MDC.remove("requestId");
    }
  }

  private void finish(Context context) {
    try {
      UnreadBody.afterRefusal(context.req(), context.res());
    } finally {
      limit.leave();
    }
  }

  /** The query is left out of the log: its values are callers' data. */
  private void record(Exchange exchange, long nanos) {
    int status = exchange.plainContext().res().getStatus();
    if (accessLog) {
      String method = exchange.request().getMethod();
      String path = exchange.request().getRequestURI();
      ACCESS
          .atInfo()
          .addKeyValue("method", method)
          .addKeyValue("path", path)
          .addKeyValue("status", status)
          .addKeyValue("durationMs", nanos / 1_000_000)
          .log(method + " " + path + " " + status + " " + nanos / 1_000_000 + "ms");
    }
    Endpoint route = exchange.endpoint();
    metrics.request(
        route == null ? "none" : route.method(),
        route == null ? "none" : route.path(),
        status,
        nanos);
  }

  private Reply answer(
      Exchange exchange, Function<Exchange, @Nullable Reply> guard, boolean entered) {
    try {
      Reply early = guard.apply(exchange);
      if (early != null) {
        return early;
      }
      Endpoint route = exchange.route();
      if (!entered && !ALWAYS_ADMITTED.contains(route.path())) {
        throw limit.refusal();
      }
      exchange.identify();
      return run(route.middleware(), 0, route.handler(), exchange);
    } catch (RuntimeException e) {
      return exchange.failure(e);
    }
  }

  private Reply run(
      List<Middleware> around, int depth, Endpoint.Handler handler, Exchange exchange) {
    try {
      if (depth == around.size()) {
        return handler.handle(exchange);
      }
      exchange.meetsUsersCode();
      Middleware middleware = around.get(depth);
      middleware.before(exchange);
      return middleware.after(exchange, run(around, depth + 1, handler, exchange));
    } catch (Exception | Error e) {
      return exchange.failure(e);
    }
  }

  private void send(Reply reply, Exchange exchange) {
    try {
      exchange.writer().send(shared.tokens().protect(reply));
    } catch (IOException | RuntimeException e) {
      boolean clientLeft =
          e instanceof org.eclipse.jetty.io.QuietException
              || e.getCause() instanceof org.eclipse.jetty.io.QuietException;
      exchange.writer().abandon(clientLeft ? null : exchange.failure(e), e);
    }
  }

  /** Open streams of events would hold up the shutdown. */
  void closeStreams() {
    shared.streams().close();
  }
}
