package dev.trestle.internal.feature.jobs;

import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.log.SqlFailures;
import dev.trestle.internal.base.metrics.Metrics;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.feature.jobs.Claims.Claim;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.Services;
import dev.trestle.worker.Job;
import dev.trestle.worker.JobFailed;
import java.sql.ResultSet;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledFuture;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;
import org.slf4j.MDC;

/** One try of a run, from its start to its record in the history. */
final class JobAttempt implements Job {
  private static final Logger LOG = LoggerFactory.getLogger(JobAttempt.class);
  private static final String FINISH =
      TextFiles.bundled("/dev/trestle/internal/feature/jobs/finish.sql");
  private static final String POSTPONE =
      TextFiles.bundled("/dev/trestle/internal/feature/jobs/postpone.sql");
  private static final int MAX_ERROR = 2_000;
  private static final int MAX_DEATHS = 3;

  private record Failure(long id, String name, int attempts, String error) implements JobFailed {}

  private final TaskSpec task;
  private final Claim claim;
  private final Services services;
  private final Database database;
  private final Thread thread = Thread.currentThread();
  private @Nullable String result;
  private boolean over;
  private boolean timedOut;

  JobAttempt(TaskSpec task, Claim claim, Database database, Services services) {
    this.task = task;
    this.claim = claim;
    this.services = services;
    this.database = database;
  }

  void run(ScheduledExecutorService timer, Metrics metrics) {
    long started = System.nanoTime();
    MDC.put("jobId", Long.toString(claim.runId()));
    try {
      ScheduledFuture<?> alarm =
          timer.schedule(this::interrupt, task.options.timeout().toMillis(), TimeUnit.MILLISECONDS);
      Optional<Throwable> thrown = database.asJob(task.options.timeout(), this::work);
      alarm.cancel(false);
      Optional<Throwable> failure =
          end()
              ? Optional.of(
                  new TimeoutException(
                      "It ran longer than its timeout of "
                          + task.options.timeout().toMillis()
                          + "ms"))
              : thrown;
      database.asJob(
          Duration.ofMinutes(1),
          () -> failure.map(this::fail).orElseGet(() -> finish("succeeded", null)));
      metrics.job(task.name(), failure.isEmpty(), System.nanoTime() - started);
    } finally {
      MDC.remove("jobId");
    }
  }

  Duration timeout() {
    return task.options.timeout();
  }

  @Override
  public long id() {
    return claim.runId();
  }

  @Override
  public int attempt() {
    return claim.attempt();
  }

  @Override
  public void result(Object value) {
    result = Json.text(value);
  }

  @Override
  public <T> T service(Class<T> type) {
    return services.service(type);
  }

  private Optional<Throwable> work() {
    if (claim.failures() > task.options.retries() + MAX_DEATHS) {
      return Optional.of(new IllegalStateException("Each node that ran it has died"));
    }
    try {
      task.work.run(claim.payload(), this);
      return Optional.empty();
    } catch (Exception | Error e) {
      return Optional.of(e);
    }
  }

  private synchronized void interrupt() {
    if (!over) {
      timedOut = true;
      thread.interrupt();
    }
  }

  /** Returns whether the time ran out. No interrupt can follow, or is left over. */
  private synchronized boolean end() {
    over = true;
    Thread.interrupted();
    return timedOut;
  }

  private boolean fail(Throwable thrown) {
    Throwable shown =
        thrown instanceof DataAccessException && thrown.getCause() != null
            ? thrown.getCause()
            : thrown;
    String message =
        Objects.requireNonNullElse(shown.getMessage(), shown.getClass().getName())
            .replace('\0', ' ');
    String error = message.substring(0, Math.min(message.length(), MAX_ERROR));
    Throwable logged = SqlFailures.forLog(thrown);
    if (claim.failures() < task.options.retries() && !(thrown instanceof PermanentFailure)) {
      LOG.warn("{} failed, and will be tried again: {}", task.name(), logged.getMessage());
      Duration asked =
          thrown instanceof OutgoingCalls.Refused refusal ? refusal.wait : Duration.ZERO;
      String due =
          clock()
              .instant()
              .plus(Collections.max(List.of(task.waitAfter(claim.failures() + 1), asked)))
              .toString();
      return database.update(
              POSTPONE,
              Stream.of(Stream.of(due), claim.key(), Stream.of(error))
                  .flatMap(values -> values)
                  .toList())
          > 0;
    }
    LOG.error(
        "{} failed: {}",
        task.name(),
        logged.getMessage(),
        thrown instanceof PermanentFailure ? null : logged);
    boolean ours = finish("failed", error);
    if (ours) {
      publish(new Failure(id(), task.name(), attempt(), error));
    }
    return ours;
  }

  private boolean finish(String status, @Nullable String error) {
    Supplier<Boolean> record =
        () ->
            database.update(
                    FINISH,
                    Stream.concat(
                            claim.key(),
                            Stream.of(status, result, error, clock().instant().toString()))
                        .toList())
                > 0;
    return task.worker
        ? database.atomically(() -> finishWorker(record, error == null))
        : record.get();
  }

  /** Firing locks the worker and then its run. This keeps that order, or the two would deadlock. */
  private boolean finishWorker(Supplier<Boolean> record, boolean succeeded) {
    database.query(
        "select from trestle.workers where name = ? for update",
        List.of(task.name()),
        ResultSet::next);
    boolean ours = record.get();
    if (ours) {
      WorkerSchedules.count(task, succeeded, database, clock());
    }
    return ours;
  }
}
