package dev.trestle.internal.server.routing;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.server.reply.ProblemReplies;
import java.util.Set;
import java.util.function.Supplier;

/**
 * What the server needs of one version of the API. A request keeps the one that it began with.
 *
 * @param root the path under which Trestle's own routes lie, which is empty in the standalone
 *     server
 * @param custom the signatures of the program's own routes
 */
public record HttpApi(
    Router router,
    Callers callers,
    ProblemReplies problems,
    Values json,
    String root,
    Set<String> custom) {
  /** Writes a handler's value as its caller may see it. */
  public interface Values {
    byte[] write(Object value, Identity caller, ObjectMapper mapper);
  }

  /** Finds out who sent a request. */
  public interface Callers {
    Identity identify(Exchange exchange);

    /**
     * Asks anew, at each call, who holds the token of this request. It throws once that is refused.
     */
    Supplier<Identity> follow(Exchange exchange);

    /** Tells a stranger how to sign in. */
    String wayIn();
  }
}
