package dev.trestle.internal.feature.jobs;

import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.SchedulerName;
import com.github.kagkarlsson.scheduler.task.FailureHandler;
import com.github.kagkarlsson.scheduler.task.Task;
import com.github.kagkarlsson.scheduler.task.helper.Tasks;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.threads.Threads;
import dev.trestle.internal.base.threads.Waiting;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.feature.jobs.Claims.Claim;
import dev.trestle.internal.store.codec.Literals;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.postgres.ConnectionInfo;
import dev.trestle.service.Services;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Clock;
import java.time.Duration;
import java.time.temporal.ChronoUnit;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import org.postgresql.PGConnection;
import org.slf4j.LoggerFactory;

/**
 * Runs this node's jobs. db-scheduler polls, keeps the threads, sends heartbeats and revives a dead
 * node's runs.
 */
public final class JobRunner implements AutoCloseable {
  private static final int MISSED_HEARTBEATS = 6;
  private static final Duration POLL = Duration.ofSeconds(1);

  /**
   * When a run is repeated whose end could not be recorded. db-scheduler would wait five minutes.
   */
  private static final Duration AFTER_LOST_RECORD = Duration.ofSeconds(5);

  private final Collection<TaskSpec> tasks;
  private final Services services;
  private final Database database;
  private final Node node;
  private final Clock clock;
  private final WorkerSchedules schedules;
  private final Scheduler scheduler;
  private final Claims claims;
  private final Supplier<DeclaredTasks> latest;
  private volatile boolean closed;
  private final @Nullable JobNotifications notifications;
  private final ScheduledExecutorService planner = Threads.timer("schedules");
  private final ScheduledThreadPoolExecutor alarms =
      new ScheduledThreadPoolExecutor(1, Threads.named("timeouts"));

  /** Counted ahead, so that a scrape never waits for a connection. */
  private volatile Map<String, Long> due = Map.of();

  /** On a node that does not listen, only what is triggered runs. */
  JobRunner(
      Collection<TaskSpec> tasks,
      Supplier<DeclaredTasks> latest,
      Node node,
      Outbox outbox,
      Services services) {
    this.tasks = tasks;
    this.latest = latest;
    this.services = services;
    this.node = node;
    database = node.database();
    clock = services.clock();
    schedules =
        new WorkerSchedules(
            tasks.stream().filter(TaskSpec::isWorker).toList(), outbox, database, clock);
    schedules.register();
    tasks.forEach(
        task ->
            node.metrics()
                .gauge(
                    "trestle.jobs.due",
                    () -> due.getOrDefault(task.name(), 0L),
                    "name",
                    task.name()));
    alarms.setRemoveOnCancelPolicy(true);
    claims = new Claims(tasks, database, clock);
    scheduler = scheduler();
    scheduler.start();
    outbox.onWork(scheduler::triggerCheckForDueExecutions);
    // A plug-in would have to keep one of the host's connections, so it only polls.
    notifications =
        node.direct() instanceof ConnectionInfo own
            ? new JobNotifications(own, scheduler::triggerCheckForDueExecutions)
            : null;
    if (node.role().listens()) {
      Threads.every(planner, POLL.dividedBy(2), () -> asJob(this::fireDue));
      Threads.every(planner, Duration.ofMinutes(10), this::prune);
      Threads.every(planner, Duration.ofSeconds(5), () -> asJob(this::countDue));
    }
  }

  public void prune() {
    asJob(() -> schedules.prune(node.config().get(JobsFeature.RETENTION)));
  }

  /** The database may be another than at the start, as after a reset. */
  void registerSchedules() {
    schedules.register();
  }

  /** Takes no more jobs, and closes once those that it has are done. */
  void retire() {
    claims.stop();
    Threads.every(
        planner,
        POLL,
        () -> {
          if (scheduler.getCurrentlyExecuting().isEmpty()) {
            close();
          }
        });
  }

  boolean isClosed() {
    return closed;
  }

  private void fireDue() {
    if (!claims.isStopped()) {
      schedules.fireDue();
    }
  }

  public void awaitIdle() {
    Waiting.until(() -> !isBusy(), "Jobs are still running");
  }

  /** Fires what is due, and says whether any run of this node's names is still due or running. */
  private boolean isBusy() {
    asJob(schedules::fireDue);
    scheduler.triggerCheckForDueExecutions();
    return database.query(
            "select from trestle.scheduled_tasks where (picked or execution_time <= ?) and task_name = any (?) limit 1",
            List.of(
                clock.instant().toString(),
                Literals.arrayOf(tasks.stream().map(TaskSpec::name).toList(), ',')),
            ResultSet::next)
        || !scheduler.getCurrentlyExecuting().isEmpty();
  }

  /** Heartbeats go on while jobs finish, so no other node repeats them meanwhile. */
  @Override
  public synchronized void close() {
    if (closed) {
      return;
    }
    planner.shutdown();
    try (notifications) {
      scheduler.stop();
      alarms.shutdownNow();
    } catch (SQLException e) {
      LoggerFactory.getLogger(JobRunner.class).debug("Listening for jobs could not be ended", e);
    }
    closed = true;
  }

  private void countDue() {
    due =
        database.query(
            "select task_name, count(*) from trestle.scheduled_tasks where not picked and execution_time <= ? group by 1",
            List.of(clock.instant().toString()),
            rows -> {
              Map<String, Long> counts = new HashMap<>();
              while (rows.next()) {
                counts.put(rows.getString(1), rows.getLong(2));
              }
              return counts;
            });
  }

  private Scheduler scheduler() {
    return Scheduler.create(database.jobPool(), tasks.stream().<Task<?>>map(this::task).toList())
        .tableName(database.ownSql().apply("trestle.scheduled_tasks"))
        .commitWhenAutocommitDisabled(true)
        .jdbcCustomization(claims)
        .schedulerName(new SchedulerName.Fixed(claims.node))
        .threads(node.config().get(DatabaseSettings.JOB_THREADS))
        .pollUsingLockAndFetch(0.5, 1.0)
        .pollingInterval(POLL)
        .heartbeatInterval(node.config().get(JobsFeature.TAKEOVER).dividedBy(MISSED_HEARTBEATS))
        .missedHeartbeatsLimit(MISSED_HEARTBEATS)
        .deleteUnresolvedAfter(ChronoUnit.CENTURIES.getDuration())
        .shutdownMaxWait(node.config().get(AppSettings.SHUTDOWN_TIMEOUT))
        .build();
  }

  /**
   * The attempt records its own end, together with its history, which leaves db-scheduler nothing
   * to complete.
   */
  private Task<Claim> task(TaskSpec spec) {
    return Tasks.custom(spec.name(), Claim.class)
        .onDeadExecutionRevive()
        .onFailure(new FailureHandler.OnFailureRetryLater<>(AFTER_LOST_RECORD))
        .execute(
            (instance, context) -> {
              new JobAttempt(
                      latest.get().named(spec.name()).orElse(spec),
                      instance.getData(),
                      database,
                      services)
                  .run(alarms, node.metrics());
              return (complete, operations) -> {
                if (spec.options.concurrency() < Integer.MAX_VALUE) {
                  scheduler.triggerCheckForDueExecutions();
                }
              };
            });
  }

  private void asJob(Runnable work) {
    database.asJob(
        Duration.ofMinutes(5),
        () -> {
          work.run();
          return true;
        });
  }

  /**
   * Listens for other nodes' new jobs on a connection of its own. While that is down, the poll
   * finds them.
   */
  private static final class JobNotifications implements AutoCloseable {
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
}
