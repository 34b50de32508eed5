package dev.trestle.internal.server.routing;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.server.reply.ProblemReplies;
import java.util.function.BiFunction;
import java.util.function.Supplier;

/**
 * What the server needs of one version of the API. A request keeps the one that it began with.
 *
 * @param json writes a handler's value as its caller may see it
 */
public record HttpApi(
    Router router,
    Callers callers,
    ProblemReplies problems,
    BiFunction<Object, Identity, byte[]> json) {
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
