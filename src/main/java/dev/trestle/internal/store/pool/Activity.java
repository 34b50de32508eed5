package dev.trestle.internal.store.pool;

import dev.trestle.internal.base.errors.Refusal;
import org.jspecify.annotations.Nullable;

/** What a thread is doing with the database: one request, one job, or anything else. */
final class Activity {
  final @Nullable Requester requester;
  final boolean job;

  /** When all its statements must have ended. Without one, each has the statement limit. */
  @Nullable Long deadline;

  /** Counts the calls of a program's own code, whose effects a rollback may not undo. */
  long hooks;

  /** Counts the connections that it has borrowed. */
  long leases;

  /** While it sends rows on to a client, which cannot be done twice. */
  volatile boolean streaming;

  /** Why another thread wants it to give its connection back. */
  volatile @Nullable String interruption;

  Activity(@Nullable Requester requester, boolean job) {
    this.requester = requester;
    this.job = job;
  }

  void throwIfInterrupted() {
    String reason = interruption;
    if (reason != null) {
      throw new Refusal(Refusal.Reason.INTERRUPTED, reason);
    }
  }
}
