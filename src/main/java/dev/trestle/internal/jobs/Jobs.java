package dev.trestle.internal.jobs;

import static dev.trestle.internal.db.Tables.RUNS;

import com.github.kagkarlsson.scheduler.Scheduler;
import com.github.kagkarlsson.scheduler.serializer.JacksonSerializer;
import com.github.kagkarlsson.scheduler.task.Task;
import com.github.kagkarlsson.scheduler.task.TaskInstance;
import com.github.kagkarlsson.scheduler.task.helper.Tasks;
import dev.trestle.internal.database.Database;
import dev.trestle.internal.db.tables.records.RunsRecord;
import dev.trestle.internal.json.Json;
import dev.trestle.internal.settings.AppSettings;
import dev.trestle.service.Services;
import dev.trestle.worker.Job;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.util.List;
import java.util.Map;
import java.util.OptionalLong;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import org.jooq.JSONB;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Runs workers. Each has one instance in db-scheduler's table, so it never overlaps itself. */
public final class Jobs implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Jobs.class);

  private final Map<String, WorkerSpec> workers;
  private final Services services;
  private final Scheduler scheduler;

  public Jobs(Map<String, WorkerSpec> workers, Database database, Services services) {
    this.workers = workers;
    this.services = services;
    List<Task<?>> tasks =
        workers.values().stream()
            .<Task<?>>map(
                worker ->
                    Tasks.oneTime(worker.name(), Long.class)
                        .execute((instance, context) -> run(worker, instance.getData())))
            .toList();
    scheduler =
        Scheduler.create(database.pool(), tasks)
            .tableName("trestle.scheduled_tasks")
            .serializer(new JacksonSerializer(Json.mapper()))
            .threads(2)
            .enableImmediateExecution()
            .shutdownMaxWait(services.config().get(AppSettings.SHUTDOWN_TIMEOUT))
            .build();
    scheduler.start();
  }

  Set<String> names() {
    return workers.keySet();
  }

  /** Returns the run's id, or nothing if the worker is queued or running already. */
  OptionalLong trigger(String name) {
    long id =
        services
            .sql()
            .insertInto(RUNS)
            .set(RUNS.NAME, name)
            .set(RUNS.CREATED_AT, now())
            .returning(RUNS.ID)
            .fetchSingle()
            .getId();
    if (scheduler.scheduleIfNotExists(new TaskInstance<>(name, name, id), Instant.now())) {
      return OptionalLong.of(id);
    }
    services.sql().deleteFrom(RUNS).where(RUNS.ID.eq(id)).execute();
    return OptionalLong.empty();
  }

  RunsRecord await(long id, String name) {
    while (scheduler
        .getScheduledExecution(new TaskInstance<>(name, name))
        .filter(execution -> execution.getData().equals(id))
        .isPresent()) {
      LockSupport.parkNanos(Duration.ofMillis(20).toNanos());
    }
    return services.sql().fetchSingle(RUNS, RUNS.ID.eq(id));
  }

  private void run(WorkerSpec worker, long id) {
    RunsRecord run = services.sql().fetchSingle(RUNS, RUNS.ID.eq(id));
    run.setStatus("running");
    run.setStartedAt(now());
    run.update();
    try {
      worker.handler().run(new Running(run));
      run.setStatus("succeeded");
    } catch (Exception e) {
      LOG.error("The worker {} failed", worker.name(), e);
      run.setStatus("failed");
      run.setError(e.getMessage());
    }
    run.setFinishedAt(now());
    run.update();
  }

  private OffsetDateTime now() {
    return OffsetDateTime.now(services.clock());
  }

  @Override
  public void close() {
    scheduler.stop();
  }

  private final class Running implements Job {
    private final RunsRecord run;

    Running(RunsRecord run) {
      this.run = run;
    }

    @Override
    public long id() {
      return run.getId();
    }

    @Override
    public void result(Object value) {
      run.setResult(JSONB.valueOf(Json.text(value)));
    }

    @Override
    public <T> T service(Class<T> type) {
      return services.service(type);
    }
  }
}
