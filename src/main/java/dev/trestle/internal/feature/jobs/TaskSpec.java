package dev.trestle.internal.feature.jobs;

import com.fasterxml.jackson.core.JsonProcessingException;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Names;
import dev.trestle.service.StartupException;
import dev.trestle.worker.Job;
import dev.trestle.worker.Queue;
import dev.trestle.worker.Schedule;
import dev.trestle.worker.Worker;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.ThreadLocalRandom;
import org.jspecify.annotations.Nullable;

/** A declared worker or queue. To the scheduler, a worker is a queue that holds at most one job. */
public final class TaskSpec implements Worker {
  private static final Duration MAX_BACKOFF = Duration.ofHours(1);

  /** Does one try. */
  interface Work {
    void run(@Nullable String payload, Job job) throws Exception;
  }

  record Breaker(int failures, Duration pause) {}

  public final Object handler;
  public final List<DeclaredName> invalidates = new ArrayList<>();
  final Work work;
  final boolean worker;
  Queue<?> options;
  @Nullable Schedule schedule;
  @Nullable Breaker breaker;
  @Nullable HttpWork alert;
  boolean callsAnotherHost;

  private TaskSpec(Queue<?> options, boolean worker, Object handler, Work work) {
    if (!options.name().matches("[\\w.:-]{1,100}")) {
      throw new StartupException(
          Names.shown(options.name())
              + " cannot name a worker or a queue. Use letters, digits, - and _.");
    }
    this.options = options;
    this.worker = worker;
    this.handler = handler;
    this.work = work;
  }

  public static TaskSpec worker(String name, Job.Handler handler) {
    return new TaskSpec(
        Queue.of(name, Void.class).retries(0), true, handler, (payload, job) -> handler.run(job));
  }

  /** Fields that a newer node added are passed over. */
  public static <T> TaskSpec consumer(Queue<T> queue, Queue.Handler<T> handler) {
    return new TaskSpec(queue, false, handler, (json, job) -> handler.run(read(json, queue), job));
  }

  private static <T> T read(@Nullable String payload, Queue<T> queue) throws PermanentFailure {
    try {
      return Objects.requireNonNull(Json.lenient(queue.type()).readValue(String.valueOf(payload)));
    } catch (JsonProcessingException | RuntimeException e) {
      throw new PermanentFailure(
          "The payload cannot be read as " + queue.type().getSimpleName(), e);
    }
  }

  public String name() {
    return options.name();
  }

  public boolean isWorker() {
    return worker;
  }

  @Override
  public Worker schedule(Schedule when) {
    schedule = when;
    return this;
  }

  @Override
  public Worker retries(int count) {
    options = options.retries(count);
    return this;
  }

  @Override
  public Worker backoff(Duration first) {
    options = options.backoff(first);
    return this;
  }

  @Override
  public Worker timeout(Duration limit) {
    options = options.timeout(limit);
    return this;
  }

  @Override
  public Worker breaker(int failures, Duration pause) {
    breaker = new Breaker(failures, pause);
    return this;
  }

  /** Jitter keeps jobs that failed together from returning together. */
  Duration waitAfter(int failures) {
    double millis =
        Math.min(
            options.backoff().toMillis() * Math.pow(2, failures - 1.0),
            (double) Math.max(MAX_BACKOFF.toMillis(), options.backoff().toMillis()));
    return Duration.ofMillis((long) (millis * ThreadLocalRandom.current().nextDouble(0.8, 1.2)));
  }
}
