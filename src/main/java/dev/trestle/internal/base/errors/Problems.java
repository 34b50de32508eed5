package dev.trestle.internal.base.errors;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.log.SqlFailures;
import dev.trestle.internal.base.memory.NoRoom;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.validation.ValidationException;
import dev.trestle.validation.Violation;
import io.javalin.http.HttpStatus;
import java.io.IOException;
import java.util.Map;
import java.util.Objects;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** The one place where anything thrown becomes a problem, and a problem becomes JSON. */
public final class Problems {
  static final String CONTENT_TYPE = "application/problem+json";
  private static final Logger LOG = LoggerFactory.getLogger(Problems.class);
  private static final int MAX_FIELD = 200;

  private final Map<Class<?>, Function<Throwable, @Nullable Problem>> mappers;
  private final String wayIn;

  /**
   * A mapper returns null for what it cannot explain. {@code wayIn} tells a stranger how to sign
   * in.
   */
  public Problems(Map<Class<?>, Function<Throwable, @Nullable Problem>> mappers, String wayIn) {
    this.mappers = mappers;
    this.wayIn = wayIn;
  }

  public static Problem malformed(String detail) {
    return Problem.of(400, "malformed_request", detail);
  }

  public static Problem tooLarge(String detail) {
    return Problem.of(413, "too_large", detail);
  }

  public static Problem unauthorized(String detail) {
    return Problem.of(401, "unauthorized", detail).header("WWW-Authenticate", "Bearer");
  }

  public static Problem unavailable(String detail) {
    return Problem.of(503, "unavailable", detail).header("Retry-After", "2");
  }

  public static Problem invalid(String code, ValidationException faults) {
    Violation first = faults.violations().get(0);
    String cut =
        faults.count() > faults.violations().size()
            ? "; the first " + faults.violations().size() + " are listed"
            : "";
    String detail =
        faults.count() == 1
            ? shortened(first).field() + " " + first.message()
            : faults.count() + " fields are invalid" + cut;
    return Problem.of(400, code, detail)
        .with("details", faults.violations().stream().map(Problems::shortened).toList());
  }

  public Problem of(Throwable thrown, Identity caller) {
    if (thrown instanceof Problem problem) {
      return problem;
    }
    if (thrown instanceof InvalidQuery query) {
      return invalid("invalid_query", query.faults());
    }
    if (thrown instanceof ValidationException faults) {
      return invalid("validation_failed", faults);
    }
    if (thrown instanceof NoRoom full) {
      return full.isPassing()
          ? unavailable(String.valueOf(full.getMessage()))
          : tooLarge(String.valueOf(full.getMessage()));
    }
    if (thrown instanceof AccessDenied denied) {
      return caller.isSignedIn()
          ? Problem.forbidden("You may not " + denied.getMessage() + ".")
          : unauthorized("To " + denied.getMessage() + ", " + wayIn);
    }
    for (Class<?> type = thrown.getClass(); type != null; type = type.getSuperclass()) {
      Problem mapped = mappers.getOrDefault(type, unmapped -> null).apply(thrown);
      if (mapped != null) {
        return mapped;
      }
    }
    if (thrown instanceof io.javalin.http.HttpResponseException response
        && response.getStatus() >= 400
        && response.getStatus() < 500) {
      return forStatus(response.getStatus(), String.valueOf(response.getMessage()));
    }
    if (thrown instanceof Outage outage) {
      LOG.warn("{} {}", outage.getMessage(), String.valueOf(outage.getCause()));
      return unavailable(String.valueOf(outage.getMessage()));
    }
    if (isDiskFull(thrown)) {
      LOG.error("The disk is full");
      return unavailable("The server's disk is full.");
    }
    LOG.error("A request failed", SqlFailures.forLog(thrown));
    return forStatus(500, "");
  }

  public static boolean isDiskFull(Throwable thrown) {
    return Stream.iterate(thrown, Objects::nonNull, Throwable::getCause)
        .limit(10)
        .anyMatch(
            cause ->
                cause instanceof IOException
                    && String.valueOf(cause.getMessage())
                        .matches(".*(No space left on device|Disk quota exceeded).*"));
  }

  /** For refusals that Jetty or Javalin make themselves. */
  public static Problem forStatus(int status, String detail) {
    return switch (status) {
      case 401 -> unauthorized(detail);
      case 403 -> Problem.forbidden(detail);
      case 404 -> Problem.notFound(detail);
      case 409 -> Problem.conflict(detail);
      case 413, 414, 431 -> Problem.of(status, "too_large", detail);
      case 500 ->
          Problem.of(
              500,
              "internal",
              "Something went wrong. The server's log has more under the request id.");
      case 503 -> unavailable(detail);
      default -> Problem.of(status, "malformed_request", detail);
    };
  }

  public static Reply reply(Problem problem, String requestId) {
    ObjectNode json =
        Json.object()
            .put("type", "about:blank")
            .put(
                "title",
                HttpStatus.forStatus(problem.status())
                    .getMessage()
                    .replaceFirst("^Server Error", "Internal Server Error"))
            .put("status", problem.status())
            .put("code", problem.code())
            .put("detail", problem.detail())
            .put("requestId", requestId);
    problem.members().forEach((name, value) -> json.putIfAbsent(name, Json.tree(value)));
    Reply reply = Reply.bytes(CONTENT_TYPE, Json.bytes(json)).status(problem.status());
    for (Map.Entry<String, String> header : problem.headers().entrySet()) {
      reply = reply.header(header.getKey(), header.getValue());
    }
    return reply;
  }

  private static Violation shortened(Violation fault) {
    return fault.field().length() <= MAX_FIELD
        ? fault
        : new Violation(
            fault.field().substring(0, MAX_FIELD) + "...",
            fault.code(),
            fault.message(),
            fault.value());
  }
}
