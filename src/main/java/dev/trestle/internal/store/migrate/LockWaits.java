package dev.trestle.internal.store.migrate;

import dev.trestle.service.StartupException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.concurrent.locks.LockSupport;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * While a migration waits for a table, every request for that table waits behind it. So it soon
 * gives up, and tries again.
 */
final class LockWaits {
  private static final Logger LOG = LoggerFactory.getLogger(LockWaits.class);
  private static final Duration PAUSE = Duration.ofSeconds(1);

  /** One try, which waits for no lock longer than this value of {@code lock_timeout}. */
  interface Try<T> {
    T run(String timeout) throws SQLException;
  }

  private LockWaits() {}

  /** A failed try must leave nothing behind. */
  static <T> T patiently(String name, Try<T> attempt) throws SQLException {
    for (int tries = 1; ; tries++) {
      try {
        // Autovacuum gives way only to somebody who has waited for a second.
        return attempt.run(tries % 10 == 0 ? "1500ms" : "300ms");
      } catch (StartupException e) {
        if (!isTimeout(e.getCause()) || Thread.currentThread().isInterrupted()) {
          throw e;
        }
        if (tries % 30 == 1) {
          LOG.info(
              "{} needs a lock that another session holds, and tries again until it is free", name);
        }
        LockSupport.parkNanos(PAUSE.toNanos());
      }
    }
  }

  static boolean isTimeout(@Nullable Throwable cause) {
    return cause instanceof SQLException refusal && "55P03".equals(refusal.getSQLState());
  }
}
