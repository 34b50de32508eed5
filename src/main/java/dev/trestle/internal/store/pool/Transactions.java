package dev.trestle.internal.store.pool;

import dev.trestle.internal.store.postgres.Session;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.sql.Statement;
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

  @SuppressWarnings("ThreadLocalUsage")
  private final ThreadLocal<Long> hooksRun = ThreadLocal.withInitial(() -> 0L);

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
      try (Lease lease = pools.lease()) {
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

  <T> T inOwnSession(Database.Work<T> work) {
    return transaction(true, () -> use(connection -> runAndForget(work, connection)));
  }

  private <T> T runAndForget(Database.Work<T> work, Connection connection) throws SQLException {
    Objects.requireNonNull(current.get()).discardConnection(pools::evict);
    T result = work.run(connection);
    Session session = pools.session();
    if (session.pooled()) {
      String reset = session.restore();
      try (Statement statement = connection.createStatement()) {
        watchdog.run("reset", statement, running -> running.execute(reset));
      }
    }
    return result;
  }

  long hooksRun() {
    return hooksRun.get();
  }

  void runningHook() {
    hooksRun.set(hooksRun.get() + 1);
  }

  boolean inTransaction() {
    return current.get() != null;
  }

  void afterCommit(Runnable action) {
    Transaction transaction = current.get();
    if (transaction == null) {
      action.run();
    } else {
      transaction.afterCommit(action);
    }
  }

  void restoreSessionAtEnd() {
    Transaction transaction = current.get();
    if (transaction != null) {
      transaction.restoreSessionAtEnd();
    }
  }

  void writingAs(CallerRole role) {
    Transaction transaction = current.get();
    try {
      if (transaction != null) {
        transaction.writingAs(role, this::watched);
      }
    } catch (SQLException e) {
      throw pools.failure(e);
    }
  }

  void runDeferredChecks() {
    try {
      Objects.requireNonNull(current.get()).runDeferredChecks(this::watched);
    } catch (SQLException e) {
      throw pools.failure(e);
    }
  }

  <T> T investigate(Supplier<T> work) {
    Transaction transaction = current.get();
    try {
      return transaction == null ? work.get() : transaction.investigate(work);
    } catch (SQLException e) {
      throw pools.failure(e);
    }
  }

  /** A deferred constraint can wait, so what fires it is under the limit like any statement. */
  private boolean watched(PreparedStatement statement) throws SQLException {
    return watchdog.run("commit", statement, PreparedStatement::execute);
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
        current.set(new Transaction(pools.lease(), pools.session().preamble(usersOwn)));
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
      if (transaction.commit(pools.session(), this::watched)) {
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

  Connection acquire() {
    Transaction transaction = current.get();
    try {
      return transaction == null ? pools.borrow() : transaction.connection();
    } catch (SQLException e) {
      throw pools.failure(e);
    }
  }

  void release(Connection connection) {
    Transaction transaction = current.get();
    try {
      if (transaction == null || !transaction.connection().equals(connection)) {
        connection.close();
      }
    } catch (SQLException e) {
      throw pools.failure(e);
    }
  }
}
