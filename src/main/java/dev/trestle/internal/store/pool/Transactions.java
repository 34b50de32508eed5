package dev.trestle.internal.store.pool;

import dev.trestle.internal.store.postgres.Session;
import java.sql.SQLException;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Each thread's transaction. Writes, hooks, services and queues all join it without passing
 * anything around.
 */
final class Transactions {
  private final Pools pools;
  private final Watchdog watchdog;

  @SuppressWarnings("ThreadLocalUsage") // One thread may use several applications, as tests do.
  private final ThreadLocal<@Nullable Transaction> current = new ThreadLocal<>();

  Transactions(Pools pools, Watchdog watchdog) {
    this.pools = pools;
    this.watchdog = watchdog;
  }

  <T> T use(Database.Work<T> work) {
    Transaction transaction = current.get();
    try {
      if (transaction != null) {
        return work.run(transaction.connection());
      }
      try (Pools.Lease lease = pools.lease()) {
        return work.run(lease.connection());
      }
    } catch (SQLException e) {
      throw pools.failure(e);
    }
  }

  <T> T transaction(boolean usersOwn, Supplier<T> work) {
    begin(usersOwn);
    boolean committed = false;
    try {
      T result = work.get();
      commit();
      committed = true;
      return result;
    } finally {
      if (!committed) {
        rollback();
      }
    }
  }

  Session session() {
    Transaction transaction = current.get();
    return transaction == null ? pools.session() : transaction.session;
  }

  /**
   * Makes a transaction of the host's the thread's own during the work, which runs in a savepoint.
   */
  <T> T within(Transaction hosts, Supplier<T> work) {
    current.set(hosts);
    try {
      return transaction(false, work);
    } finally {
      current.remove();
    }
  }

  @Nullable Transaction current() {
    return current.get();
  }

  void afterEnd(Runnable action) {
    Transaction transaction = current.get();
    if (transaction == null) {
      action.run();
    } else {
      transaction.afterEnd.add(action);
    }
  }

  boolean runsAfterEnd(Runnable action) {
    Transaction transaction = current.get();
    return transaction != null && transaction.afterEnd.contains(action);
  }

  void begin(boolean usersOwn) {
    Transaction transaction = current.get();
    try {
      if (transaction == null) {
        current.set(new Transaction(pools, watchdog, usersOwn));
      } else {
        transaction.nest();
      }
    } catch (SQLException e) {
      throw pools.failure(e);
    }
  }

  void commit() {
    Transaction transaction = Objects.requireNonNull(current.get());
    try {
      if (transaction.commit()) {
        current.remove();
        transaction.committed();
      }
    } catch (SQLException e) {
      throw pools.failure(e);
    }
  }

  void rollback() {
    Transaction transaction = current.get();
    if (transaction != null && transaction.rollback()) {
      current.remove();
    }
  }
}
