package dev.trestle.internal.server;

import dev.trestle.internal.server.reply.ProblemReplies;
import dev.trestle.internal.server.routing.Endpoint;
import dev.trestle.internal.server.routing.HttpApi;
import dev.trestle.service.StartupException;
import io.javalin.config.JavalinState;
import io.javalin.config.RouterConfig;
import io.javalin.http.Context;
import io.javalin.http.ExceptionHandler;
import io.javalin.http.Handler;
import io.javalin.http.HandlerType;
import io.javalin.router.InternalRouter;
import io.javalin.router.ParsedEndpoint;
import io.javalin.router.matcher.PathMatcher;
import java.util.List;
import java.util.Map;
import java.util.concurrent.CompletionException;
import java.util.concurrent.ConcurrentHashMap;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Shows Trestle's routes to Javalin beside the host's, so that its whole lifecycle runs for both.
 * They stay in our own {@link Router}, and each becomes an endpoint of Javalin's when it is first
 * found.
 */
final class JavalinRouter extends InternalRouter {
  private final InternalRouter host;
  private final RouterConfig config;
  private final Pipeline pipeline;
  private final Map<HandlerType, Map<String, ParsedEndpoint>> parsed = new ConcurrentHashMap<>();

  JavalinRouter(JavalinState state, Pipeline pipeline) {
    super(state.wsRouter, state.eventManager, state.router, state.jetty);
    host = state.internalRouter;
    config = state.router;
    this.pipeline = pipeline;
  }

  /** Neither route may silently take the other's place. */
  void requireNoCollision(HttpApi api) {
    requireNoCollision(api, host.allHttpHandlers().stream().map(entry -> entry.endpoint).toList());
  }

  private static void requireNoCollision(HttpApi api, List<io.javalin.router.Endpoint> routes) {
    for (io.javalin.router.Endpoint theirs : routes) {
      String pattern = new JavalinPath(theirs.path).pattern();
      Endpoint own = api.router().lookUp(theirs.method.name(), "/" + pattern.replace("*", "{}/{}"));
      if (own != null
          && own.method().equals(theirs.method.name())
          && JavalinPath.of(own).pattern().equals(pattern)) {
        throw new StartupException(
            "Javalin's route %s %s collides with Trestle's %s %s. Remove one, give Trestle another prefix, or leave the route out of its resource with routes(...)."
                .formatted(theirs.method.name(), theirs.path, own.method(), own.path()));
      }
    }
  }

  /** Javalin answers a HEAD for the host's GET by itself. */
  @Override
  public @Nullable ParsedEndpoint findFirstHttpHandlerEntry(HandlerType method, String path) {
    ParsedEndpoint theirs = host.findFirstHttpHandlerEntry(method, path);
    ParsedEndpoint own = own(method, path);
    if (own == null) {
      return theirs;
    }
    ParsedEndpoint rival =
        theirs == null && method.equals(HandlerType.HEAD)
            ? host.findFirstHttpHandlerEntry(HandlerType.GET, path)
            : theirs;
    return rival == null
            || new JavalinPath(own.endpoint.path).winsOver(new JavalinPath(rival.endpoint.path))
        ? own
        : theirs;
  }

  @Override
  public boolean hasHttpHandlerEntry(HandlerType method, String path) {
    return host.hasHttpHandlerEntry(method, path) || own(method, path) != null;
  }

  @Override
  public List<ParsedEndpoint> findHttpHandlerEntries(HandlerType method, @Nullable String path) {
    List<ParsedEndpoint> theirs = host.findHttpHandlerEntries(method, path);
    if (!method.isHttpMethod()) {
      return theirs;
    }
    return Stream.concat(
            theirs.stream(),
            path == null
                ? all().filter(entry -> entry.endpoint.method.equals(method))
                : Stream.ofNullable(own(method, path)))
        .toList();
  }

  /** Only the route overview asks for it. */
  @Override
  protected PathMatcher getHttpPathMatcher() {
    PathMatcher matcher = new PathMatcher();
    Stream.concat(host.allHttpHandlers().stream(), all()).forEach(matcher::add);
    return matcher;
  }

  @Override
  public InternalRouter addHttpEndpoint(io.javalin.router.Endpoint endpoint) {
    requireNoCollision(pipeline.api(), List.of(endpoint));
    host.addHttpEndpoint(endpoint);
    return this;
  }

  @Override
  public InternalRouter addHttpErrorHandler(int status, String contentType, Handler handler) {
    host.addHttpErrorHandler(status, contentType, handler);
    return this;
  }

  @Override
  public <E extends Exception> InternalRouter addHttpExceptionHandler(
      Class<E> type, ExceptionHandler<? super E> handler) {
    host.addHttpExceptionHandler(type, handler);
    return this;
  }

  /** The host's error pages do not replace Trestle's problems. */
  @Override
  public void handleHttpError(int status, Context context) {
    if (!Pipeline.hasAnswered(context)) {
      host.handleHttpError(status, context);
    }
  }

  @Override
  public void handleHttpException(Context context, Throwable thrown) {
    Throwable cause =
        thrown instanceof CompletionException && thrown.getCause() != null
            ? thrown.getCause()
            : thrown;
    if (ProblemReplies.isRefusal(cause)) {
      pipeline.fail(context, cause);
    } else {
      host.handleHttpException(context, thrown);
    }
  }

  /**
   * Our router also reads {@code /%61pi} as {@code /api}, which would pass the host's handler for
   * {@code /api/*} by. So Javalin must agree.
   */
  private @Nullable ParsedEndpoint own(HandlerType method, String path) {
    Endpoint found = pipeline.api().router().lookUp(method.name(), path);
    // A handler for /crud/* sees /crud/ but not /crud, so the index has only the first spelling.
    ParsedEndpoint entry =
        found == null || (found.path().endsWith("/") && !path.endsWith("/") && !path.isEmpty())
            ? null
            : parse(method, found);
    return entry != null && (isPlain(path) || entry.matches(path)) ? entry : null;
  }

  /** Both routers read such a path alike, which spares Javalin's pattern. */
  private static boolean isPlain(String path) {
    char last = ' ';
    for (int i = 0; i < path.length(); i++) {
      char c = path.charAt(i);
      if (c == '/'
          ? last == '/'
          : c > 'z' || !(Character.isLetterOrDigit(c) || c == '_' || c == '-' || c == '.')) {
        return false;
      }
      last = c;
    }
    return last != '/';
  }

  private Stream<ParsedEndpoint> all() {
    return pipeline.api().router().endpoints().stream()
        .map(endpoint -> parse(HandlerType.findOrCreate(endpoint.method()), endpoint));
  }

  /** An entry knows only its method and path, so it outlasts a reload. */
  private ParsedEndpoint parse(HandlerType method, Endpoint endpoint) {
    return parsed
        .computeIfAbsent(method, unused -> new ConcurrentHashMap<>())
        .computeIfAbsent(
            endpoint.path(),
            unused ->
                new ParsedEndpoint(
                    new io.javalin.router.Endpoint(
                        method, JavalinPath.of(endpoint).text(), pipeline),
                    config));
  }
}
