package dev.trestle.internal.feature.jobs;

import dev.trestle.internal.base.threads.Lazy;
import java.util.List;

/** What a command or a test needs of this node's jobs. It has a runner only if it runs any. */
public record NodeJobs(
    Lazy<Outbox> outbox, RunHistory history, JobRunners runners, List<Runnable> feeders) {
  /** Waits until no job is due or running, once those that follow from changes have been added. */
  public void awaitIdle() {
    feeders.forEach(Runnable::run);
    runners.current().ifPresent(JobRunner::awaitIdle);
  }
}
