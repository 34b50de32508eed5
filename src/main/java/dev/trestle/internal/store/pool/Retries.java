package dev.trestle.internal.store.pool;

import dev.trestle.internal.base.errors.Refusal;
import java.util.function.Supplier;
import org.jooq.exception.DataAccessException;
import org.postgresql.util.PSQLException;

/**
 * Repeats work that failed only because its prepared statement was out of date, as after a column
 * was widened, or had been lost by a pooler. It also repeats work that lost a deadlock or gave way
 * to others, unless a hook has run or anything may have been committed.
 */
record Retries(Pools pools, Transactions transactions) {
  private static final int MAX_TRIES = 4;

  <T> T run(Supplier<T> work) {
    Activity activity = pools.activity();
    for (int tries = 1; ; tries++) {
      long hooks = activity.hooks;
      long leases = activity.leases;
      try {
        return work.get();
      } catch (Refusal refusal) {
        if (isLast(tries)
            || activity.hooks != hooks
            || !isWorthRepeating(refusal, activity, activity.leases - leases)) {
          throw refusal;
        }
      } catch (DataAccessException e) {
        if (isLast(tries) || !isStale(e)) {
          throw e;
        }
        pools.renew();
      }
    }
  }

  private boolean isLast(int tries) {
    return tries == MAX_TRIES || transactions.current() != null;
  }

  /** What an earlier connection of the same try has written is committed. */
  private static boolean isWorthRepeating(Refusal refusal, Activity activity, long leases) {
    Requester requester = activity.requester;
    if (activity.streaming) {
      return false;
    }
    if (refusal.reason() != Refusal.Reason.INTERRUPTED || requester == null) {
      return refusal.isCollision();
    }
    return requester.isSafe() ? !requester.hasLeft() : leases == 1;
  }

  private static boolean isStale(DataAccessException e) {
    return Pools.LOST_STATEMENT.contains(e.sqlState())
        || (e.getCause() instanceof PSQLException cause
            && cause.getServerErrorMessage() != null
            && "RevalidateCachedQuery".equals(cause.getServerErrorMessage().getRoutine()));
  }
}
