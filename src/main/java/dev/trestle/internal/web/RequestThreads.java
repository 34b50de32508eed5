package dev.trestle.internal.web;

import dev.trestle.internal.threads.Threads;
import java.time.Duration;
import java.util.concurrent.Executors;
import java.util.concurrent.ScheduledExecutorService;
import org.eclipse.jetty.util.thread.QueuedThreadPool;

/**
 * Few threads while requests are quick, since more would only take turns on the cores and starve
 * the JIT compiler. When slow requests hold them all, a probe gets stuck in the queue, and the pool
 * grows.
 */
final class RequestThreads extends QueuedThreadPool {
  private static final int MOST = 400;

  private final int usual;
  private final ScheduledExecutorService monitor =
      Executors.newSingleThreadScheduledExecutor(Threads.named("pool-monitor"));
  private volatile boolean probing;

  RequestThreads(int connections) {
    super(MOST, 2, 2_000);
    usual = connections + 4 * Runtime.getRuntime().availableProcessors();
    setName("trestle-http");
    setReservedThreads(0);
    setMaxEvictCount(MOST);
    setMaxThreads(usual);
  }

  @Override
  protected void doStart() throws Exception {
    super.doStart();
    Threads.every(monitor, Duration.ofMillis(100), this::adjust);
  }

  @Override
  protected void doStop() throws Exception {
    monitor.shutdownNow();
    super.doStop();
  }

  private void adjust() {
    int waiting = getQueueSize();
    if (probing) {
      setMaxThreads(Math.max(usual, Math.min(MOST, 2 * getMaxThreads())));
      // The pool starts a thread only when it is given a task.
      for (int i = getThreads(); i < getMaxThreads() && waiting-- > 0; i++) {
        execute(() -> {});
      }
    } else if (waiting > 0) {
      probing = true;
      execute(() -> probing = false);
    } else if (getBusyThreads() < usual) {
      setMaxThreads(usual);
    }
  }
}
