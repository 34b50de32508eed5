package dev.trestle.internal.feature.jobs;

import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The jobs that this node runs. The scheduler's names are fixed, so a reload that changes them gets
 * a new runner, while the old one finishes its jobs.
 */
public final class NodeJobs implements AutoCloseable {
  private final List<Runnable> feeders;
  private final Function<List<TaskSpec>, JobRunner> start;
  private final List<JobRunner> retiring = new ArrayList<>();
  private volatile @Nullable JobRunner current;
  private List<String> outline = List.of();
  private boolean closed;

  NodeJobs(List<Runnable> feeders, Function<List<TaskSpec>, JobRunner> start) {
    this.feeders = feeders;
    this.start = start;
  }

  /** Empty on a node that runs no jobs. */
  public Optional<JobRunner> current() {
    return Optional.ofNullable(current);
  }

  /** Waits until no job is due or running, once those that follow from changes have been added. */
  public void awaitIdle() {
    feeders.forEach(Runnable::run);
    current().ifPresent(JobRunner::awaitIdle);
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
    JobRunner old = current;
    if (old != null) {
      retiring.add(old);
      old.retire();
    }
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
