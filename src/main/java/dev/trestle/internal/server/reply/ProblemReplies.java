package dev.trestle.internal.server.reply;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.errors.Outage;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.memory.NoRoom;
import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.validation.ValidationException;
import dev.trestle.validation.Violation;
import io.javalin.http.HttpStatus;
import java.util.List;
import java.util.Map;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The one place where anything thrown becomes a problem, and a problem becomes JSON.
 *
 * @param mappers each returns null for what it cannot explain
 * @param wayIn tells a stranger how to sign in
 */
public record ProblemReplies(
    Map<Class<?>, Function<Throwable, @Nullable Problem>> mappers, String wayIn) {
  private static final Logger LOG = LoggerFactory.getLogger(ProblemReplies.class);

  /** Whether Trestle answers it, also where one of the host's handlers has thrown it. */
  public static boolean isRefusal(Throwable thrown) {
    return Stream.of(
            Problem.class,
            Refusal.class,
            ValidationException.class,
            InvalidQuery.class,
            NoRoom.class,
            AccessDenied.class,
            Outage.class)
        .anyMatch(type -> type.isInstance(thrown));
  }

  /** Null for what is neither a refusal nor has a mapper here. */
  public @Nullable Problem of(Throwable thrown, Identity caller) {
    if (thrown instanceof Problem problem) {
      return problem;
    }
    if (thrown instanceof Refusal refusal) {
      return of(refusal);
    }
    if (thrown instanceof InvalidQuery query) {
      return Problems.invalid("invalid_query", query.faults());
    }
    if (thrown instanceof ValidationException faults) {
      return Problems.invalid("validation_failed", faults);
    }
    if (thrown instanceof NoRoom full) {
      return full.isPassing()
          ? Problems.unavailable(String.valueOf(full.getMessage()))
          : Problems.tooLarge(String.valueOf(full.getMessage()));
    }
    if (thrown instanceof AccessDenied denied) {
      return of(denied, caller);
    }
    for (Class<?> type = thrown.getClass(); type != null; type = type.getSuperclass()) {
      Problem mapped = mappers.getOrDefault(type, unmapped -> null).apply(thrown);
      if (mapped != null) {
        return mapped;
      }
    }

    if (thrown instanceof Outage outage) {
      LOG.warn("{} {}", outage.getMessage(), String.valueOf(outage.getCause()));
      return Problems.unavailable(String.valueOf(outage.getMessage()));
    }
    if (Problems.isDiskFull(thrown)) {
      LOG.error("The disk is full");
      return Problems.unavailable("The server's disk is full.");
    }
    return null;
  }

  private Problem of(AccessDenied denied, Identity caller) {
    Problem problem =
        caller.isSignedIn()
            ? Problem.forbidden(
                denied.explanation().orElse("You may not " + denied.getMessage() + "."))
            : Problems.unauthorized(
                denied.explanation().orElse("To " + denied.getMessage() + ", " + wayIn));
    return denied.place().map(place -> at(place, problem)).orElse(problem);
  }

  private static Problem at(String place, Problem problem) {
    return problem.with(
        "details", List.of(new Violation(place, problem.code(), problem.detail(), null)));
  }

  public static Problem of(Refusal refusal) {
    String detail = String.valueOf(refusal.getMessage());
    Problem problem =
        switch (refusal.reason()) {
          case NOT_FOUND -> Problem.notFound(detail);
          case DUPLICATE, OVERLAP, CONFLICT -> Problem.conflict(detail);
          case FORBIDDEN -> Problem.forbidden(detail);
          case TOO_LARGE -> Problems.tooLarge(detail);
          case UNSUPPORTED -> Problems.malformed(detail);
          case RAISED ->
              refusal.sqlState().matches("PT[45]\\d\\d")
                  ? Problem.of(Integer.parseInt(refusal.sqlState().substring(2)), "refused", detail)
                  : Problem.of(400, "validation_failed", detail);
          case WROTE_IN_READ ->
              Problem.of(405, "method_not_allowed", detail).header("Allow", "POST");
          case DEADLOCK, INTERRUPTED, UNAVAILABLE -> Problems.unavailable(detail);
        };
    return refusal.violations().isEmpty() ? problem : problem.with("details", refusal.violations());
  }

  /**
   * For work on rows whose refusals a program's own code may catch, which knows them as problems.
   */
  public static <T> T translating(Supplier<T> work) {
    try {
      return work.get();
    } catch (Refusal refusal) {
      throw of(refusal);
    }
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
    Reply reply =
        Reply.bytes("application/problem+json", Json.bytes(json)).status(problem.status());
    for (Map.Entry<String, String> header : problem.headers().entrySet()) {
      reply = reply.header(header.getKey(), header.getValue());
    }
    return reply;
  }
}
