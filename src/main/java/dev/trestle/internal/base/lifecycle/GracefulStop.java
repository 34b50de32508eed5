package dev.trestle.internal.base.lifecycle;

import dev.trestle.config.Config;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.threads.Threads;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.TimeUnit;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The first step of a shutdown: readiness turns off, and then requests and jobs finish side by
 * side.
 */
public final class GracefulStop implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(GracefulStop.class);

  /** For what has been interrupted to unwind, before its services close. */
  private static final Duration UNWINDING = Duration.ofSeconds(2);

  public final Closer requests = new Closer();
  public final Closer jobs = new Closer();
  private final Config config;
  private volatile boolean serving;
  private volatile boolean stopping;
  private volatile boolean overran;

  public GracefulStop(Config config) {
    this.config = config;
  }

  public void nowServing() {
    serving = true;
  }

  public boolean isStopping() {
    return stopping;
  }

  public boolean overran() {
    return overran;
  }

  @Override
  public void close() {
    stopping = true;
    if (serving) {
      endsWithin(new CompletableFuture<>(), config.get(AppSettings.SHUTDOWN_DELAY));
    }
    Executor threads = work -> Threads.named("drain").newThread(work).start();
    CompletableFuture<?> both =
        CompletableFuture.allOf(
            CompletableFuture.runAsync(requests::close, threads),
            CompletableFuture.runAsync(jobs::close, threads));
    if (!endsWithin(both, config.get(AppSettings.SHUTDOWN_TIMEOUT))) {
      overran = true;
      LOG.error("Requests or jobs were still running after SHUTDOWN_TIMEOUT, and are cut off");
      endsWithin(both, UNWINDING);
    }
  }

  private static boolean endsWithin(CompletableFuture<?> work, Duration time) {
    return work.handle((result, failure) -> true)
        .completeOnTimeout(false, time.toMillis(), TimeUnit.MILLISECONDS)
        .join();
  }
}
