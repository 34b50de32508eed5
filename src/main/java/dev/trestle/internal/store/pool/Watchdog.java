package dev.trestle.internal.store.pool;

import dev.trestle.internal.base.threads.Threads;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Cancels statements that outlast the limit. {@code statement_timeout} is session state, which a
 * pooler loses, and the driver's own timer wakes a thread for every statement.
 */
final class Watchdog implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Watchdog.class);
  private static final long GRACE = Duration.ofSeconds(2).toNanos();

  private static final long SUSPICIOUS = Duration.ofSeconds(1).toNanos();

  /** A quicker statement is not worth a look at its client. */
  private static final long WORTH_ASKING = Duration.ofMillis(250).toNanos();

  private final Pools pools;
  private final long slow;
  private final Set<Watch> running = ConcurrentHashMap.newKeySet();
  private final ScheduledExecutorService timer = Threads.timer("watchdog");
  private final ExecutorService cancelling = Executors.newCachedThreadPool(Threads.named("cancel"));

  /** One running statement. */
  final class Watch implements AutoCloseable {
    private volatile long started = System.nanoTime();
    private volatile boolean inSink;
    private final String text;
    private final Statement statement;
    private final Connection connection;
    private final long allowed;
    private final Activity activity = pools.activity();
    private boolean cancelled;
    private Supplier<String> advice = () -> "";

    private Watch(String text, Statement statement, Connection connection, long deadline) {
      this.text = text;
      this.allowed = deadline - started;
      this.statement = statement;
      this.connection = connection;
    }

    /**
     * While rows go to a client, the time that the sink takes is not the statement's, and each row
     * starts the clock anew.
     */
    private RowSink pausedFor(RowSink sink) {
      return new RowSink() {
        @Override
        public boolean expect(int bytes) {
          inSink = true;
          try {
            return sink.expect(bytes);
          } finally {
            leaveSink();
          }
        }

        @Override
        public void row(byte[][] cells) {
          inSink = true;
          try {
            sink.row(cells);
          } finally {
            leaveSink();
          }
        }

        @Override
        public void completed() {
          sink.completed();
        }
      };
    }

    private void leaveSink() {
      if (activity.streaming) {
        succeeded();
        started = System.nanoTime();
      }
      inSink = false;
    }

    void succeeded() {
      pools.heard();
    }

    @Override
    public void close() {
      long took = System.nanoTime() - started;
      if (running.remove(this) && slow > 0 && took > slow) {
        LOG.warn(
            "A statement took {}ms: {}{}",
            took / 1_000_000,
            SqlRedaction.ofValues(text),
            advice.get());
      }
    }
  }

  private interface Interruption {
    void run() throws SQLException;
  }

  Watchdog(Pools pools, Duration slow) {
    this.pools = pools;
    this.slow = slow.toNanos();
  }

  /** A plug-in starts no thread, and has the host's server call {@link #patrol} instead. */
  void start() {
    Threads.every(timer, Database.PATROL, this::patrol);
  }

  <S extends Statement, T> T run(String text, S statement, Database.Execution<S, T> execution)
      throws SQLException {
    try (Watch watch = watch(text, statement, statement.getConnection())) {
      T result = execution.run(statement);
      watch.succeeded();
      return result;
    }
  }

  /** If the statement is slow, the log gets the sink's advice. */
  <S extends Statement, T> T rows(
      String text, S statement, RowSink sink, Database.Execution<S, T> execution)
      throws SQLException {
    try (Watch watch = watch(text, statement, statement.getConnection())) {
      watch.advice = sink::advice;
      T result = RowStreaming.divert(statement, watch.pausedFor(sink), execution);
      watch.succeeded();
      return result;
    }
  }

  Watch watch(String text, Statement statement, Connection connection) {
    Watch watch = new Watch(text, statement, connection, pools.deadline());
    running.add(watch);
    return watch;
  }

  @Override
  public void close() {
    timer.shutdownNow();
    cancelling.shutdownNow();
  }

  /** A server that is frozen cannot cancel, so its connection is cut. */
  void patrol() {
    pools.patrol();
    for (Watch watch : List.copyOf(running)) {
      long waited =
          watch.inSink && watch.activity.streaming ? 0 : System.nanoTime() - watch.started;
      if (waited > SUSPICIOUS) {
        pools.suspect();
      }
      long overdue = waited - watch.allowed;
      if (overdue > GRACE && running.remove(watch)) {
        interrupt(() -> watch.connection.abort(Runnable::run));
      } else if (!watch.cancelled && (overdue > 0 || isUnwanted(watch.activity, waited))) {
        watch.cancelled = true;
        interrupt(watch.statement::cancel);
      }
    }
  }

  private static boolean isUnwanted(Activity activity, long waited) {
    Requester requester = activity.requester;
    if (waited > WORTH_ASKING && requester != null && requester.isSafe() && requester.hasLeft()) {
      activity.interruption = "The client has hung up, so its read was cancelled.";
    }
    return activity.interruption != null;
  }

  private void interrupt(Interruption interruption) {
    cancelling.execute(
        () -> {
          try {
            interruption.run();
          } catch (SQLException e) {
            LOG.debug("A statement could not be interrupted", e);
          }
        });
  }
}
