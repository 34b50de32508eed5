package dev.trestle.internal.web;

import dev.trestle.http.Middleware;
import dev.trestle.http.Reply;
import dev.trestle.internal.edge.Edge;
import dev.trestle.internal.settings.AppSettings;
import dev.trestle.service.Services;
import io.javalin.http.Context;
import java.io.IOException;
import java.util.function.Function;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.MDC;

/** What happens to every request: identify, route, run, answer. */
public final class Pipeline {
  private static final Logger ACCESS = LoggerFactory.getLogger("access");

  private final Router router;
  private final Edge edge;
  private final Function<Exchange, Identity> authenticator;
  private final Problems problems;
  private final Services services;
  private final BodyReader bodies;
  private final Replies replies;
  private final boolean accessLog;

  public Pipeline(
      Router router,
      Function<Exchange, Identity> authenticator,
      Problems problems,
      Replies replies,
      Services services) {
    this.router = router;
    this.authenticator = authenticator;
    edge = new Edge(services.config());
    this.problems = problems;
    this.replies = replies;
    this.services = services;
    bodies = new BodyReader(services.config());
    accessLog = services.config().get(AppSettings.ACCESS_LOG);
  }

  void handle(Context context) {
    long started = System.nanoTime();
    Exchange exchange = new Exchange(context, services, bodies);
    MDC.put("requestId", exchange.requestId());
    try {
      send(answer(exchange), exchange);
      // The query is left out: its values are callers' data.
      if (accessLog) {
        ACCESS.info(
            "{} {} {} {}ms",
            context.req().getMethod(),
            context.req().getRequestURI(),
            context.res().getStatus(),
            (System.nanoTime() - started) / 1_000_000);
      }
    } finally {
      exchange.end();
      MDC.remove("requestId");
    }
  }

  private Reply answer(Exchange exchange) {
    try {
      Reply early = edge.admit(exchange);
      if (early != null) {
        return early;
      }
      Router.Match match =
          router.find(exchange.request().getMethod(), exchange.request().getRequestURI());
      exchange.routed(match);
      exchange.identified(authenticator.apply(exchange));
      return run(match.endpoint(), 0, exchange);
    } catch (RuntimeException e) {
      return failure(e, exchange);
    }
  }

  private Reply run(Endpoint endpoint, int depth, Exchange exchange) {
    try {
      if (depth == endpoint.middleware().size()) {
        return endpoint.handler().handle(exchange);
      }
      Middleware middleware = endpoint.middleware().get(depth);
      middleware.before(exchange);
      return middleware.after(exchange, run(endpoint, depth + 1, exchange));
    } catch (Exception | Error e) {
      return failure(e, exchange);
    }
  }

  private void send(Reply reply, Exchange exchange) {
    try {
      replies.send(reply, exchange);
    } catch (IOException | RuntimeException e) {
      boolean clientLeft =
          e instanceof org.eclipse.jetty.io.QuietException
              || e.getCause() instanceof org.eclipse.jetty.io.QuietException;
      replies.abandon(clientLeft ? null : failure(e, exchange), exchange, e);
    }
  }

  private Reply failure(Throwable thrown, Exchange exchange) {
    return Problems.reply(problems.of(thrown, exchange.caller()), exchange.requestId());
  }
}
