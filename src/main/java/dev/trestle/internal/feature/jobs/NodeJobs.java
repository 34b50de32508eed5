package dev.trestle.internal.feature.jobs;

import dev.trestle.internal.base.threads.Lazy;

/** What a command or a test needs of this node's jobs. It has a runner only if it runs any. */
public record NodeJobs(Lazy<Outbox> outbox, RunHistory history, Lazy<JobRunner> runner) {}
