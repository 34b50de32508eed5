package dev.trestle.internal.server;

import dev.trestle.internal.base.threads.Threads;
import dev.trestle.internal.server.guard.RequestLimit;
import java.time.Duration;
import java.util.concurrent.ScheduledExecutorService;
import org.eclipse.jetty.util.thread.QueuedThreadPool;

/**
 * Few threads while requests are quick, since more would only take turns on the cores and starve
 * the JIT compiler. When slow requests hold them all, a probe gets stuck in the queue, and the pool
 * grows.
 */
final class RequestThreads extends QueuedThreadPool {
  /** Beside those of admitted requests: for the network, for refusals and for health checks. */
  private static final int SPARE = 32;

  /** Beside one for each connection. Requests that wait at the same time can share a statement. */
  private static final int WAITING = 38;

  private final int most;
  private final int usual;
  private final ScheduledExecutorService monitor = Threads.timer("pool-monitor");
  private volatile boolean probing;

  RequestThreads(int connections, int maxRequests) {
    super(maxRequests + SPARE, 2, 2_000);
    most = maxRequests + RequestLimit.spareOf(maxRequests) + SPARE;
    usual = Math.min(most, connections + WAITING);
    setName("trestle-http");
    setReservedThreads(0);
    setMaxEvictCount(most);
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
      setMaxThreads(Math.max(usual, Math.min(most, 2 * getMaxThreads())));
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
