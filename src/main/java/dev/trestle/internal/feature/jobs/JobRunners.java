package dev.trestle.internal.feature.jobs;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * This node's runner. The scheduler's names are fixed, so a reload that changes them gets a new
 * one, while the old one finishes its jobs.
 */
public final class JobRunners implements AutoCloseable {
  private final Function<List<TaskSpec>, JobRunner> start;
  private final List<JobRunner> retiring = new ArrayList<>();
  private volatile @Nullable JobRunner current;
  private List<String> outline = List.of();
  private boolean closed;

  JobRunners(Function<List<TaskSpec>, JobRunner> start) {
    this.start = start;
  }

  /** Empty on a node that runs no jobs. */
  public Optional<JobRunner> current() {
    return Optional.ofNullable(current);
  }

  /** All else about a task is looked up for each run. */
  synchronized void run(List<TaskSpec> tasks) {
    if (closed) {
      return;
    }
    retiring.removeIf(JobRunner::isClosed);
    List<String> wanted =
        tasks.stream()
            .map(
                task ->
                    task.name()
                        + " "
                        + task.worker
                        + " "
                        + task.schedule
                        + " "
                        + task.options.concurrency())
            .toList();
    if (wanted.equals(outline)) {
      current().ifPresent(JobRunner::registerSchedules);
      return;
    }
    JobRunner next = tasks.isEmpty() ? null : start.apply(tasks);
    current()
        .ifPresent(
            old -> {
              retiring.add(old);
              old.retire();
            });
    current = next;
    outline = wanted;
  }

  @Override
  public synchronized void close() {
    closed = true;
    retiring.forEach(JobRunner::close);
    current().ifPresent(JobRunner::close);
  }
}
