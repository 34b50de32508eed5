package dev.trestle.internal.server.routing;

import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.log.SqlFailures;
import dev.trestle.internal.server.reply.ProblemReplies;
import io.javalin.http.HttpResponseException;
import io.javalin.http.HttpStatus;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What one request has thrown, until it is answered or handed to Javalin's exception mappers. */
public final class Failures {
  private static final Logger LOG = LoggerFactory.getLogger(Failures.class);

  private record Unexplained(Throwable thrown, Reply reply) {}

  private final ProblemReplies problems;
  private final Exchange exchange;
  private @Nullable Unexplained unexplained;
  private @Nullable Integer operation;

  Failures(ProblemReplies problems, Exchange exchange) {
    this.problems = problems;
    this.exchange = exchange;
  }

  /** Names the operation of a batch that is at work, so that whatever fails can point to it. */
  public void atOperation(@Nullable Integer index) {
    operation = index;
  }

  /** One that comes back from the mappers gets the reply that middleware has made for it. */
  @SuppressWarnings("ReferenceEquality")
  public Reply replyTo(Throwable thrown) {
    if (unexplained != null && unexplained.thrown == thrown) {
      return unexplained.reply;
    }
    log();
    Problem explained = problems.of(thrown, exchange.caller());
    Problem problem =
        explained != null
            ? explained
            : thrown instanceof HttpResponseException response
                    && HttpStatus.forStatus(response.getStatus()).isClientError()
                ? Problems.forStatus(response.getStatus(), String.valueOf(response.getMessage()))
                : Problems.forStatus(500, "");
    Reply reply =
        ProblemReplies.reply(
            operation == null || problem.status() == 500
                ? problem
                : problem.with("operation", operation),
            exchange.requestId());
    unexplained = explained == null ? new Unexplained(thrown, reply) : null;
    return reply;
  }

  /** Throws what Trestle could not explain, unless middleware has given it another status. */
  public void passOn(Reply reply) throws Exception {
    if (unexplained != null
        && unexplained.reply.status() == reply.status()
        && unexplained.thrown instanceof Exception thrown) {
      unexplained = new Unexplained(thrown, reply);
      throw thrown;
    }
  }

  /** Call it once nobody else will. */
  public void log() {
    if (unexplained != null
        && !(unexplained.thrown instanceof HttpResponseException response
            && response.getStatus() < 500)) {
      LOG.error("A request failed", SqlFailures.forLog(unexplained.thrown));
    }
    unexplained = null;
  }
}
