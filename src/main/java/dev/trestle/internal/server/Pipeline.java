package dev.trestle.internal.server;

import dev.trestle.http.Middleware;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.memory.Allowance;
import dev.trestle.internal.server.reply.HeldBody;
import dev.trestle.internal.server.reply.ReplyWriter;
import dev.trestle.internal.server.routing.Endpoint;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.server.routing.HttpApi;
import dev.trestle.internal.server.routing.HttpRequester;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.pool.Requester;
import io.javalin.config.JavalinState;
import io.javalin.http.Context;
import io.javalin.http.Handler;
import io.javalin.http.servlet.JavalinServletContext;
import io.javalin.http.servlet.Task;
import jakarta.servlet.ServletRequest;
import java.io.IOException;
import java.util.List;
import java.util.Objects;
import java.util.function.Consumer;
import org.apache.commons.io.function.IORunnable;
import org.eclipse.jetty.io.QuietException;
import org.jspecify.annotations.Nullable;

/** The Javalin handler of each of Trestle's routes: route, identify, run, answer. */
public final class Pipeline implements Handler {
  /** The versions of the API, one after another. */
  public interface Versions {
    /** The one that new requests get. */
    HttpApi served();

    /** Checks that one, and each that is to replace it. The check refuses by throwing. */
    void require(Consumer<HttpApi> check);
  }

  private static final String EXCHANGE = "dev.trestle.exchange";

  private final Versions versions;
  private final List<Middleware> interceptors;
  private final Exchange.Shared shared;
  private final Database database;
  private final Consumer<Exchange> whenAnswered;

  public Pipeline(
      Versions versions,
      List<Middleware> interceptors,
      Exchange.Shared shared,
      Database database,
      Consumer<Exchange> whenAnswered) {
    this.versions = versions;
    this.interceptors = interceptors;
    this.shared = shared;
    this.database = database;
    this.whenAnswered = whenAnswered;
  }

  public void writeJsonAs(JavalinState state) {
    shared.json().follow(() -> state.jsonMapper.getValue());
  }

  HttpApi api() {
    return versions.served();
  }

  void requireOfEachVersion(Consumer<HttpApi> check) {
    versions.require(check);
  }

  /** A request has one, whichever handler asks first. */
  Exchange exchangeOf(Context context) {
    Exchange exchange = known(context.req());
    if (exchange == null) {
      exchange = new Exchange(context, api(), shared);
      context.attribute(EXCHANGE, exchange);
    }
    return exchange;
  }

  static @Nullable Exchange known(ServletRequest request) {
    return (Exchange) request.getAttribute(EXCHANGE);
  }

  static boolean hasAnswered(Context context) {
    Exchange exchange = known(context.req());
    return exchange != null && exchange.writer().hasStarted();
  }

  /** Counts what any handler of a request takes, of memory and of the database's connections. */
  void around(ServletRequest request, Runnable handlers) {
    Requester requester = new HttpRequester(() -> Objects.requireNonNull(known(request)));
    database.serving(
        requester,
        () -> {
          Allowance.during(requester::payer, handlers);
          return true;
        });
  }

  @Override
  public void handle(Context context) throws Exception {
    respond(
        context,
        exchange -> {
          Endpoint route = exchange.route();
          exchange.identify();
          return run(route.middleware(), 0, route.handler(), exchange);
        });
  }

  /**
   * Answers behind the interceptors. An exception that is no refusal of Trestle's, and that no
   * middleware has answered, goes on to Javalin's mappers.
   */
  void respond(Context context, Endpoint.Handler work) throws Exception {
    Exchange exchange = exchangeOf(context);
    try (Allowance allowance = Allowance.open()) {
      // No variable may still hold the reply when its memory is given to the next request.
      send(answer(exchange, work), exchange, allowance);
    } finally {
      exchange.requestBody().close();
    }
  }

  private Reply answer(Exchange exchange, Endpoint.Handler work) throws Exception {
    exchange.requestBody().openToContext(false);
    shared.tokens().clear();
    Requester requester = new HttpRequester(exchange);
    Reply reply =
        shared
            .tokens()
            .protect(database.serving(requester, () -> run(interceptors, 0, work, exchange)));
    exchange.failures().passOn(reply);
    return reply;
  }

  /** Answers an exception that has reached Javalin. */
  void fail(Context context, Throwable thrown) {
    Exchange exchange = exchangeOf(context);
    try (Allowance allowance = Allowance.open()) {
      send(exchange.failures().replyTo(thrown), exchange, allowance);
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
      return exchange.failures().replyTo(e);
    }
  }

  private void send(Reply reply, Exchange exchange, Allowance allowance) {
    JavalinServletContext context = (JavalinServletContext) exchange.context();
    ReplyWriter writer = exchange.writer();
    context.getTasks().removeIf(Task::getSkipOnExceptionAndRedirect);
    attempt(
        exchange,
        () -> {
          writer.start(reply);
          if (HeldBody.isAwaited(context)) {
            HeldBody.hold(
                context, writer, reply.body(), allowance, write -> attempt(exchange, write));
          } else {
            writer.finish(reply.body());
          }
        });
    whenAnswered.accept(exchange);
  }

  /** A large body is read from the database while it is written. */
  private void attempt(Exchange exchange, IORunnable write) {
    database.serving(
        new HttpRequester(exchange),
        () -> {
          try {
            write.run();
          } catch (IOException | RuntimeException e) {
            boolean clientLeft =
                e instanceof QuietException || e.getCause() instanceof QuietException;
            exchange.writer().abandon(clientLeft ? null : exchange.failures().replyTo(e), e);
          }
          return true;
        });
    exchange.failures().log();
  }

  /** Open streams of events would hold up the shutdown. */
  void closeStreams() {
    shared.streams().close();
  }
}
