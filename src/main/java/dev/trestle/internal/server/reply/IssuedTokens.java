package dev.trestle.internal.server.reply;

import dev.trestle.http.Reply;

/**
 * Marks the response to a request during which tokens were issued. The mark goes by the thread,
 * since a handler may hold the service that issues them from the start, and not from its call.
 */
public interface IssuedTokens {
  static IssuedTokens byThread() {
    return new ThreadMark();
  }

  /** Whatever issues tokens calls this. Outside a request, it has no effect. */
  void mark();

  /** Each request begins unmarked. */
  void clear();

  /**
   * Adds {@code no-store} if the request is marked, so that its reply is not cached or compressed.
   */
  Reply protect(Reply reply);
}
