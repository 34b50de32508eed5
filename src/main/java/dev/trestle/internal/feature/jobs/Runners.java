package dev.trestle.internal.feature.jobs;

import java.util.Optional;

/** This node's runner, if it has any jobs to run and can store them. */
public final class Runners {
  private volatile Optional<Runner> runner = Optional.empty();

  public Optional<Runner> runner() {
    return runner;
  }

  public void started(Runner started) {
    runner = Optional.of(started);
  }
}
