package dev.trestle.internal.feature.jobs;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.Digests;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.worker.Delivery;
import dev.trestle.worker.Jobs;
import dev.trestle.worker.Queue;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;
import java.util.List;
import java.util.OptionalLong;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Adds runs, each with its history row in one statement, and wakes the nodes once they are
 * committed.
 */
public final class Outbox implements Jobs {
  static final String CHANNEL = "trestle_jobs";
  private static final String WORKER_INSTANCE = "worker";
  private static final String ADD = TextFiles.bundled("/dev/trestle/internal/feature/jobs/add.sql");
  private static final String RETRY =
      TextFiles.bundled("/dev/trestle/internal/feature/jobs/retry.sql");

  final RunHistory history;
  private final Supplier<DeclaredTasks> tasks;
  private final Database database;
  private final Clock clock;
  private volatile Runnable waker = () -> {};

  Outbox(Supplier<DeclaredTasks> tasks, Database database, RunHistory history, Clock clock) {
    this.history = history;
    this.tasks = tasks;
    this.database = database;
    this.clock = clock;
  }

  @Override
  public <T> OptionalLong enqueue(Queue<T> queue, T payload, Delivery delivery) {
    String instance = delivery.key().map(key -> "key " + Digests.brief(key)).orElse(null);
    return add(queue.name(), instance, "queue", Json.payload(payload), delivery.delay());
  }

  @Override
  public OptionalLong trigger(String worker) {
    if (!workers().contains(worker)) {
      throw new IllegalArgumentException(
          "There is no worker " + Names.shown(worker) + "." + Names.suggestion(worker, workers()));
    }
    return run(worker, "manual");
  }

  @Override
  public JsonNode runAndWait(String worker, Duration patience) {
    if (database.inTransaction()) {
      throw new IllegalStateException(
          "A run starts only after the commit. Wait outside the transaction.");
    }
    long id = trigger(worker).orElseGet(() -> history.last(worker).orElseThrow().id());
    Run run = history.await(id, patience);
    if (!run.status().equals("succeeded")) {
      throw new IllegalStateException(
          worker
              + (run.finishedAt() == null ? " has not ended in time" : " failed: " + run.error()));
    }
    return Json.tree(run.result());
  }

  public List<String> workers() {
    return tasks.get().all().stream().filter(TaskSpec::isWorker).map(TaskSpec::name).toList();
  }

  /** All runs of a worker have one instance, which the table's key allows only once. */
  OptionalLong run(String worker, String trigger) {
    return add(worker, WORKER_INSTANCE, trigger, null, Duration.ZERO);
  }

  /** Returns false unless the run had failed, and its worker is free. */
  boolean retry(long id) {
    return submit(RETRY, List.of(WORKER_INSTANCE, clock.instant().toString(), Long.toString(id)))
        .isPresent();
  }

  /** This node's own runner need not wait for the notification. */
  void onWork(Runnable action) {
    waker = action;
  }

  private OptionalLong add(
      String name,
      @Nullable String instance,
      String trigger,
      @Nullable String payload,
      Duration delay) {
    Instant now = clock.instant().truncatedTo(ChronoUnit.MICROS);
    return submit(
        ADD,
        Arrays.asList(
            name, instance, now.plus(delay).toString(), trigger, payload, now.toString()));
  }

  private OptionalLong submit(String sql, List<@Nullable String> values) {
    OptionalLong id =
        database.query(
            sql,
            values,
            row -> row.next() ? OptionalLong.of(row.getLong(1)) : OptionalLong.empty());
    database.afterCommit(waker);
    return id;
  }
}
