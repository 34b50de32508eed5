package dev.trestle.internal.server.guard;

import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Lets pages from the listed origins call the API. It is our own because Javalin's CORS plug-in
 * cannot allow cookies for the named origins while it admits all others without. The same list also
 * decides who may use the login cookies.
 */
public record Cors(List<String> origins) {
  private static final String EXPOSED =
      "ETag, Location, Retry-After, X-Request-Id, X-Cache, Content-Disposition, Content-Range, Idempotent-Replayed";

  /** Only an origin that is named outright may use cookies. */
  public boolean trusts(String origin) {
    return !origin.equals("*") && origins.stream().anyMatch(origin::equalsIgnoreCase);
  }

  /** Sets the headers of any answer, and returns the whole answer to a preflight. */
  public @Nullable Reply apply(HttpServletRequest request, HttpServletResponse response) {
    if (origins.isEmpty()) {
      return null;
    }
    response.addHeader("Vary", "Origin");
    String origin = request.getHeader("Origin");
    String method =
        request.getMethod().equals("OPTIONS")
            ? request.getHeader("Access-Control-Request-Method")
            : null;
    if (origin == null || !(trusts(origin) || origins.contains("*"))) {
      if (method != null) {
        throw Problem.forbidden("This origin is not in CORS_ORIGINS.");
      }
      return null;
    }
    response.setHeader("Access-Control-Allow-Origin", trusts(origin) ? origin : "*");
    response.setHeader("Access-Control-Allow-Credentials", trusts(origin) ? "true" : null);
    response.setHeader("Access-Control-Expose-Headers", EXPOSED);
    return method == null
        ? null
        : Reply.empty(204)
            .header("Access-Control-Allow-Methods", "GET, HEAD, POST, PUT, PATCH, DELETE")
            .header("Access-Control-Max-Age", "7200")
            .header(
                "Access-Control-Allow-Headers",
                Objects.requireNonNullElse(
                    request.getHeader("Access-Control-Request-Headers"),
                    "Authorization, Content-Type"));
  }
}
