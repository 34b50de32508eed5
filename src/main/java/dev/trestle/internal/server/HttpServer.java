package dev.trestle.internal.server;

import dev.trestle.config.Config;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.settings.LimitSettings;
import dev.trestle.internal.base.threads.Threads;
import dev.trestle.internal.server.reply.ProblemReplies;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.server.routing.Router;
import io.javalin.Javalin;
import io.javalin.compression.CompressionStrategy;
import io.javalin.config.JavalinConfig;
import io.javalin.http.HttpResponseException;
import io.javalin.router.EndpointNotFound;
import io.javalin.router.exception.HttpResponseExceptionMapper;
import jakarta.servlet.DispatcherType;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.EnumSet;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Consumer;
import org.apache.commons.io.function.Uncheck;
import org.eclipse.jetty.http.UriCompliance;
import org.eclipse.jetty.server.HttpConfiguration;
import org.eclipse.jetty.server.HttpConnectionFactory;
import org.eclipse.jetty.server.Request;
import org.eclipse.jetty.server.Response;
import org.eclipse.jetty.server.Server;
import org.eclipse.jetty.server.ServerConnector;
import org.eclipse.jetty.server.handler.ErrorHandler;
import org.eclipse.jetty.util.Callback;

/**
 * The standalone server: a Javalin application with Trestle's plug-in, its guards, and the
 * program's own configuration.
 */
public final class HttpServer implements AutoCloseable {
  private static final int MAX_HEADER_BYTES = 64 * 1024;

  private static final int MAX_CONNECTIONS = 10_000;

  /** A client may be about to use a connection that has been idle for less. */
  private static final long IDLE_MILLIS = 250;

  private final Pipeline pipeline;
  private final Javalin javalin;

  public HttpServer(
      ListenSocket listener,
      Pipeline pipeline,
      ServerGuards guards,
      Config settings,
      List<Consumer<JavalinConfig>> own) {
    this.pipeline = pipeline;
    javalin =
        Javalin.create(
                config -> {
                  config.startup.showJavalinBanner = false;
                  config.startup.showOldJavalinVersionWarning = false;
                  config.startup.startupWatcherEnabled = false;
                  config.http.compressionStrategy = CompressionStrategy.NONE;
                  config.http.maxRequestSize = settings.get(LimitSettings.BODY_SIZE);
                  config.jetty.modifyServletContextHandler(
                      handler ->
                          handler.addFilter(guards, "/*", EnumSet.of(DispatcherType.REQUEST)));
                  config.routes.before(guards::admit);
                  answerTheRest(config, pipeline, !own.isEmpty());
                  Object usualJson = config.unsafe.jsonMapper;
                  own.forEach(configuration -> configuration.accept(config));
                  if (!config.unsafe.jsonMapper.equals(usualJson)) {
                    pipeline.writeJsonAs(config.unsafe);
                  }
                  config.registerPlugin(
                      new TrestlePlugin(state -> {}, state -> pipeline, () -> {}));
                  config.jetty.threadPool =
                      new RequestThreads(
                          settings.get(DatabaseSettings.POOL_SIZE),
                          settings.get(LimitSettings.REQUESTS));
                  configureJetty(config, listener, settings.get(AppSettings.SHUTDOWN_TIMEOUT));
                })
            .start();
  }

  /**
   * What no handler takes gets a static file or Trestle's 404, and what no mapper takes gets a
   * problem. A route that Javalin has not matched, for its spelling, must not be a way past the
   * program's own handlers.
   */
  private static void answerTheRest(
      JavalinConfig config, Pipeline pipeline, boolean hasOwnHandlers) {
    config.routes.exception(Exception.class, (thrown, context) -> pipeline.fail(context, thrown));
    config.routes.exception(
        HttpResponseException.class,
        (thrown, context) -> {
          Exchange exchange = pipeline.exchangeOf(context);
          if (exchange.endpoint() != null && thrown.getStatus() >= 400) {
            pipeline.fail(context, thrown);
          } else {
            HttpResponseExceptionMapper.INSTANCE.handle(thrown, context);
          }
        });
    config.routes.exception(
        EndpointNotFound.class,
        (none, context) -> {
          try {
            if (hasOwnHandlers
                && pipeline
                        .api()
                        .router()
                        .lookUp(context.req().getMethod(), pipeline.exchangeOf(context).path())
                    != null) {
              throw Router.nothingHere();
            }
            pipeline.handle(context);
          } catch (Exception e) {
            pipeline.fail(context, e);
          }
        });
  }

  private static void configureJetty(
      JavalinConfig config, ListenSocket listener, Duration drainTime) {

    config.jetty.modifyServer(
        server -> {
          server.setErrorHandler(HttpServer::refuse);
          server.setStopTimeout(drainTime.toMillis());
        });
    // A path never names a file here, so what makes it ambiguous elsewhere is just part of a key.
    config.jetty.modifyServletContextHandler(
        handler -> handler.getServletHandler().setDecodeAmbiguousURIs(true));

    config.jetty.addConnector((server, http) -> connector(server, http, listener));
  }

  private static ServerConnector connector(
      Server server, HttpConfiguration http, ListenSocket listener) {
    http.setUriCompliance(UriCompliance.UNSAFE);
    http.setRequestHeaderSize(MAX_HEADER_BYTES);
    http.setSendServerVersion(false);
    // A cache of each connection's headers takes 100 KB, and is slower than parsing them.
    http.setHeaderCacheSize(0);
    ServerConnector connector = new ServerConnector(server, new HttpConnectionFactory(http));
    // For the log, since the socket is bound already.
    connector.setHost(listener.url().getHost());
    connector.setPort(listener.address().getPort());
    connector.setShutdownIdleTimeout(connector.getIdleTimeout());
    server.addBean(new org.eclipse.jetty.server.NetworkConnectionLimit(MAX_CONNECTIONS, connector));
    Uncheck.run(() -> connector.open(listener.channel()));
    return connector;
  }

  /** Requests that Jetty refuses before they reach us get a problem too. */
  private static boolean refuse(Request request, Response response, Callback callback) {
    int status = response.getStatus();
    String detail =
        status == 414 || status == 431
            ? "The URL and headers are larger than the limit of " + MAX_HEADER_BYTES + " bytes."
            : "The request is not valid HTTP: "
                + request.getAttribute(ErrorHandler.ERROR_MESSAGE)
                + ".";
    Reply reply =
        ProblemReplies.reply(
            Problems.forStatus(
                status,
                status == 503
                    ? "The server is shutting down."
                    : status == 404 ? Router.nothingHere().detail() : detail),
            Exchange.requestId(null));
    reply.headers().forEach(response.getHeaders()::put);
    response.write(true, ByteBuffer.wrap((byte[]) Objects.requireNonNull(reply.body())), callback);
    return true;
  }

  @Override
  public void close() {
    pipeline.closeStreams();
    ScheduledExecutorService timer = Threads.timer("idle");
    Threads.every(timer, Duration.ofMillis(20), this::closeIdleConnections);
    try {
      javalin.stop();
    } finally {
      timer.shutdownNow();
    }
  }

  /** Jetty's own short time-out during a shutdown would also cut slow uploads and downloads. */
  private void closeIdleConnections() {
    for (org.eclipse.jetty.io.EndPoint socket :
        javalin.jettyServer().server().getConnectors()[0].getConnectedEndPoints()) {
      org.eclipse.jetty.io.Connection http = socket.getConnection();
      if (socket.isFillInterested()
          && http.getMessagesIn() <= http.getMessagesOut()
          && socket instanceof org.eclipse.jetty.io.IdleTimeout idle
          && idle.getIdleFor() > IDLE_MILLIS) {
        socket.close();
      }
    }
  }
}
