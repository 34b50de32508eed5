package dev.trestle.internal.jobs;

import java.util.Optional;

/** This node's runner, if it has any jobs to run. */
public record Runners(Optional<Runner> runner) {}
