package dev.trestle.internal.feature.jobs;

import dev.trestle.internal.base.threads.Threads;
import dev.trestle.internal.store.postgres.ConnectionInfo;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.concurrent.ScheduledExecutorService;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.slf4j.LoggerFactory;

/**
 * Listens for other nodes' new jobs on a connection of its own. While that is down, the poll finds
 * them.
 */
final class JobNotifications implements AutoCloseable {
  private static final int WAIT_MILLIS = 30_000;

  private final ScheduledExecutorService thread = Threads.timer("job-notifications");
  private volatile @Nullable Connection current;

  JobNotifications(ConnectionInfo database, Runnable onNotification) {
    thread.execute(() -> listen(database, onNotification));
    Threads.every(thread, Duration.ofSeconds(1), () -> listen(database, onNotification));
  }

  private void listen(ConnectionInfo database, Runnable onNotification) {
    try (Connection connection = database.dataSource().getConnection();
        Statement statement = connection.createStatement()) {
      current = connection;
      statement.execute("listen " + Outbox.CHANNEL);
      while (!thread.isShutdown() && connection.isValid(5)) {
        do {
          onNotification.run();
        } while (connection.unwrap(PGConnection.class).getNotifications(WAIT_MILLIS).length > 0);
      }
    } catch (SQLException e) {
      LoggerFactory.getLogger(JobNotifications.class)
          .debug("Listening for jobs failed: {}", e.getMessage());
    }
  }

  @Override
  public void close() throws SQLException {
    thread.shutdownNow();
    Connection connection = current;
    if (connection != null) {
      connection.abort(Runnable::run);
    }
  }
}
