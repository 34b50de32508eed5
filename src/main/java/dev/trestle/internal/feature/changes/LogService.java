package dev.trestle.internal.feature.changes;

import dev.trestle.config.Config;
import dev.trestle.internal.base.log.SqlFailures;
import dev.trestle.internal.base.threads.Threads;
import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.feature.Node;
import dev.trestle.worker.Jobs;
import java.time.Duration;
import java.util.Collections;
import java.util.List;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.ScheduledThreadPoolExecutor;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Supplier;
import org.jooq.exception.DataAccessException;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** All that runs in the background of a node that uses the change log. */
final class LogService implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(LogService.class);
  private static final Duration UPKEEP = Duration.ofSeconds(5);

  final ChangeLog log;
  final LogFollower follower;
  private final Config config;
  private final Supplier<ApiVersion> api;
  private final LogTriggers triggers;
  private final WebhookQueues webhooks;
  private final ScheduledExecutorService timer =
      new ScheduledThreadPoolExecutor(3, Threads.named("change-log"));
  private boolean closed;

  LogService(Node node, Supplier<ApiVersion> api, Subscribers subscribers, Jobs jobs) {
    config = node.config();
    this.api = api;
    log = new ChangeLog(node.database());
    triggers = new LogTriggers(log);

    log.number();
    triggers.reconcile(logged().needs());
    follower = new LogFollower(log, subscribers, api);
    webhooks = new WebhookQueues(log, jobs);

    every(UPKEEP, this::reconcile);
    every(Collections.min(List.of(UPKEEP, config.get(ChangesFeature.RETENTION))), this::prune);
    every(Duration.ofMillis(500), subscribers::sweep);
    every(Duration.ofMillis(100), () -> webhooks.queue(logged().webhooks(), follower::head));
  }

  /** Does at once what is waiting to be done. */
  void catchUp() {
    follower.round();
    webhooks.queue(logged().webhooks(), follower::head);
  }

  @Override
  public void close() throws InterruptedException {
    timer.shutdown();
    follower.close();
    synchronized (this) {
      closed = true;
      try {
        triggers.withdraw();
      } catch (DataAccessException e) {
        LOG.debug("This node's needs of the change log are left to expire", e);
      }
    }
    timer.shutdownNow();
  }

  private Logged logged() {
    return api.get().part(Logged.class);
  }

  synchronized void reconcile() {
    if (!closed) {
      triggers.reconcile(logged().needs());
    }
  }

  private void prune() {
    boolean unused = logged().needs().isEmpty() && triggers.areAllGone();
    log.prune(
        unused ? Duration.ZERO : config.get(ChangesFeature.RETENTION),
        config.get(ChangesFeature.MAX_ENTRIES),
        config.get(ChangesFeature.MAX_SIZE));
  }

  /** While the database is away, it says so once and not at every turn. */
  private void every(Duration pause, Runnable task) {
    AtomicBoolean failing = new AtomicBoolean();
    Threads.every(
        timer,
        pause,
        () -> {
          try {
            log.database()
                .asJob(
                    Duration.ofMinutes(30),
                    () -> {
                      task.run();
                      return true;
                    });
            failing.set(false);
          } catch (RuntimeException e) {
            if (!failing.getAndSet(true) && !timer.isShutdown()) {
              LOG.warn(
                  "Work on the change log failed, and will be tried again: {}",
                  SqlFailures.forLog(e).toString());
            }
          }
        });
  }
}
