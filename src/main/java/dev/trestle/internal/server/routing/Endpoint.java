package dev.trestle.internal.server.routing;

import dev.trestle.http.Middleware;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.server.openapi.OperationDoc;
import java.util.List;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One route, generated or custom.
 *
 * @param path a template whose literal segments are percent-encoded, and whose last may be <code>
 *     {name*}</code>, for the rest of a path
 * @param doc null for a route that OpenAPI leaves out
 */
public record Endpoint(
    String method,
    String path,
    Handler handler,
    @Nullable OperationDoc doc,
    List<Middleware> middleware) {
  /** Answers a request. */
  public interface Handler {
    Reply handle(Exchange exchange) throws Exception;
  }

  public Endpoint(String method, String path, Handler handler, @Nullable OperationDoc doc) {
    this(method, path, handler, doc, List.of());
  }

  /** The same route, which only the documents of these callers describe. It checks no access. */
  public Endpoint describedTo(Predicate<Audience> callers) {
    return new Endpoint(
        method, path, handler, doc == null ? null : doc.onlyFor(callers), middleware);
  }

  public Endpoint at(String otherPath) {
    return new Endpoint(method, otherPath, handler, doc, middleware);
  }

  /** What two routes share if one replaces the other. */
  public String signature() {
    return method + " " + pattern();
  }

  public String pattern() {
    return path.indexOf('{') < 0 ? path : path.replaceAll("\\{[^/*]*(\\*?)}", "{$1}");
  }
}
