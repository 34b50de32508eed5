package dev.trestle.internal.server;

import dev.trestle.config.Config;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.metrics.Metrics;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.settings.LimitSettings;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.server.body.UnreadBody;
import dev.trestle.internal.server.guard.RequestLimit;
import dev.trestle.internal.server.routing.ClientAddresses;
import dev.trestle.internal.server.routing.Endpoint;
import dev.trestle.internal.server.routing.Exchange;
import io.javalin.http.Context;
import jakarta.servlet.Filter;
import jakarta.servlet.FilterChain;
import jakarta.servlet.ServletException;
import jakarta.servlet.ServletRequest;
import jakarta.servlet.ServletResponse;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.io.IOException;
import java.util.Set;
import java.util.concurrent.Executor;
import org.eclipse.jetty.ee10.servlet.ServletContextRequest;
import org.eclipse.jetty.server.Request;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.MDC;

/**
 * What the standalone server does around every request, whoever's handler answers it: limits, the
 * access log and metrics.
 */
public final class ServerGuards implements Filter {
  private static final Logger ACCESS = LoggerFactory.getLogger("access");
  private static final String OVER_LIMIT = "dev.trestle.overLimit";

  /** An overloaded server must still be able to say so. */
  private static final Set<String> ALWAYS_ADMITTED = Set.of("/health/live", "/metrics");

  private final Pipeline pipeline;
  private final BeforeRouting edge;
  private final Executor turns;
  private final Metrics metrics;
  private final RequestLimit limit;
  private final ClientAddresses addresses;
  private final long maxBody;
  private final boolean accessLog;

  /** {@code turns} runs each request on its own thread, and may make it wait. */
  public ServerGuards(
      Pipeline pipeline, Config config, boolean readOnly, Executor turns, Metrics metrics) {
    this.pipeline = pipeline;
    this.turns = turns;
    this.metrics = metrics;
    edge = new BeforeRouting(config, readOnly);
    limit = new RequestLimit(config.get(LimitSettings.REQUESTS));
    addresses = new ClientAddresses(config.get(ServerSettings.TRUSTED_PROXIES));
    maxBody = config.get(LimitSettings.BODY_SIZE);
    accessLog = config.get(AppSettings.ACCESS_LOG);
  }

  /**
   * It is a filter because a handler can skip all later ones, and a place under the limit must
   * always come back.
   */
  @Override
  public void doFilter(ServletRequest request, ServletResponse response, FilterChain chain) {
    long started = System.nanoTime();
    turns.execute(
        () ->
            pipeline.around(
                request,
                () ->
                    serve(
                        (HttpServletRequest) request,
                        (HttpServletResponse) response,
                        chain,
                        started)));
  }

  private void serve(
      HttpServletRequest request, HttpServletResponse response, FilterChain chain, long started) {
    Runnable leave = limit.enter(addresses.senderOf(request));
    try {
      if (leave == null) {
        request.setAttribute(OVER_LIMIT, true);
      }
      chain.doFilter(request, response);
      Exchange exchange = Pipeline.known(request);
      if (exchange != null) {
        recordWhenAnswered(exchange, started);
      }
      if (leave != null && !request.isAsyncStarted()) {
        UnreadBody.afterRefusal(request, response);
      }
    } catch (IOException | ServletException e) {
      throw new IllegalStateException(e);
    } finally {
      if (leave != null) {
        whenDone(request, response, leave);
      }
      MDC.remove("requestId");
    }
  }

  /** A handler that answers later keeps its place. A stream, whose headers have left, does not. */
  private static void whenDone(
      HttpServletRequest request, HttpServletResponse response, Runnable leave) {
    Exchange exchange = Pipeline.known(request);
    if (request.isAsyncStarted()
        && !response.isCommitted()
        && exchange != null
        && !exchange.writer().hasStarted()) {
      Request.addCompletionListener(
          ServletContextRequest.getServletContextRequest(request), failure -> leave.run());
    } else {
      leave.run();
    }
  }

  /** The first {@code before} handler. */
  void admit(Context context) throws Exception {
    Exchange exchange = pipeline.exchangeOf(context);
    MDC.put("requestId", exchange.requestId());
    exchange.requestBody().openToContext(true);
    boolean overLimit = context.attribute(OVER_LIMIT) != null;
    if (overLimit && exchange.hasBody()) {
      context.header("Connection", "close");
    }
    try {
      Reply preflight = edge.admit(exchange);
      if (preflight != null) {
        pipeline.respond(context, unused -> preflight);
      } else if (overLimit && !ALWAYS_ADMITTED.contains(exchange.path())) {
        throw limit.refusal();
      } else if (exchange.request().getContentLengthLong() > maxBody
          && pipeline.api().router().lookUp(exchange.request().getMethod(), exchange.path())
              == null) {
        exchange.requestBody().requireWithinLimit(exchange.request().getContentLengthLong());
      }
    } catch (Problem refusal) {
      pipeline.respond(
          context,
          unused -> {
            throw refusal;
          });
    }
  }

  /** A stream of events is recorded when it opens, and a future of Javalin's when it ends. */
  private void recordWhenAnswered(Exchange exchange, long started) {
    if (exchange.request().isAsyncStarted() && !exchange.writer().hasStarted()) {
      Request.addCompletionListener(
          ServletContextRequest.getServletContextRequest(exchange.request()),
          failure -> record(exchange, started));
    } else {
      record(exchange, started);
    }
  }

  /** The query is left out of the log: its values are callers' data. */
  private void record(Exchange exchange, long started) {
    long nanos = System.nanoTime() - started;
    int status = exchange.context().statusCode();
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
    Endpoint own = exchange.endpoint();
    var theirs = own == null ? exchange.context().endpoints().lastHttpEndpoint() : null;
    if (own != null) {
      metrics.request(own.method(), own.path(), status, nanos);
    } else {
      metrics.request(
          theirs == null ? "none" : theirs.method.name(),
          theirs == null ? "none" : theirs.path,
          status,
          nanos);
    }
  }
}
