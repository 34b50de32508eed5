package dev.trestle.internal.server.reply;

import dev.trestle.http.Reply;

/** Knows whether the thread has issued tokens since its request began. */
final class ThreadMark implements IssuedTokens {
  private static final ThreadLocal<Boolean> ISSUED = ThreadLocal.withInitial(() -> false);

  @Override
  public void mark() {
    ISSUED.set(true);
  }

  @Override
  public void clear() {
    ISSUED.set(false);
  }

  @Override
  public Reply protect(Reply reply) {
    return ISSUED.get() ? reply.header("Cache-Control", "no-store") : reply;
  }
}
