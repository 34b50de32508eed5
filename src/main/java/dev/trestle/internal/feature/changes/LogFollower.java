package dev.trestle.internal.feature.changes;

import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.log.SqlFailures;
import dev.trestle.internal.base.threads.Threads;
import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.rows.RowStore;
import dev.trestle.internal.rows.model.ApiResource;
import java.time.Duration;
import java.util.Collection;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Semaphore;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The thread that reads the log's end. It tells the streams, the cache and the webhooks what is
 * new.
 */
final class LogFollower implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(LogFollower.class);
  private static final Duration POLL = Duration.ofMillis(50);
  private static final Duration POLL_UNWATCHED = Duration.ofMillis(250);

  /** Between two rounds, so that a run of writes is numbered in batches. */
  private static final Duration PAUSE = Duration.ofMillis(10);

  private final ChangeLog log;
  private final Subscribers subscribers;
  private final Supplier<ApiVersion> api;
  private final TimeBudgets budgets = new TimeBudgets();
  private final Set<Subscribers.Holder> inSlowLane = ConcurrentHashMap.newKeySet();
  private final ExecutorService slowLane =
      Executors.newSingleThreadExecutor(Threads.named("slow-changes"));
  private final Semaphore news = new Semaphore(0);
  private final Thread thread = Threads.named("changes").newThread(this::run);
  private volatile Position head;
  private volatile boolean closed;
  private volatile boolean failing;

  LogFollower(ChangeLog log, Subscribers subscribers, Supplier<ApiVersion> api) {
    this.log = log;
    this.subscribers = subscribers;
    this.api = api;
    head = log.number();
    thread.start();
  }

  /** The last position that it has seen. */
  Position head() {
    return head;
  }

  /** Spares the streams the wait for the next poll. */
  void wake() {
    if (news.availablePermits() == 0 && subscribers.size() > 0) {
      news.release();
    }
  }

  /** Returns whether more is to be done at once. */
  synchronized boolean round() {
    List<Subscriber> all = subscribers.list().stream().filter(Subscriber::isReady).toList();
    Position last = log.number();
    if (!last.equals(head)) {
      tellCache(last);
      head = last;
    }
    return advance(all, last);
  }

  @Override
  public void close() throws InterruptedException {
    closed = true;
    news.release();
    thread.join(Duration.ofSeconds(2).toMillis());
    slowLane.shutdownNow();
  }

  private void run() {
    while (!closed) {
      news.drainPermits();
      long started = System.nanoTime();
      if (!attempt(this::round)) {
        LockSupport.parkNanos(PAUSE.toNanos());
        Threads.acquire(
            news,
            1,
            (failing || subscribers.size() == 0 ? POLL_UNWATCHED : POLL)
                .minusNanos(System.nanoTime() - started));
      }
    }
  }

  /** No stream has moved past what failed, so the next round takes it up again. */
  private boolean attempt(Supplier<Boolean> work) {
    try {
      boolean more = log.database().asJob(Duration.ofMinutes(5), work);
      failing = false;
      return more;
    } catch (RuntimeException | OutOfMemoryError e) {
      if (!failing && !closed) {
        LOG.warn("The change log cannot be read for now: {}", SqlFailures.forLog(e).toString());
      }
      failing = true;
      return false;
    }
  }

  private void tellCache(Position last) {
    RowStore rows = api.get().rows();
    Collection<ApiResource> resources = rows.model().resources().values();
    if (resources.stream().anyMatch(resource -> resource.cacheLifetime() != null)) {
      Set<String> written = new HashSet<>(log.counts(head, last).keySet());
      for (ApiResource resource : resources) {
        if (written.remove(resource.table().name().sql())) {
          rows.changes().wrote(resource, Operation.UPDATE);
        }
      }
      // The other tables are not served, but they are logged because a policy or a view reads them.
      written.forEach(table -> log.database().writes().to(table, Operation.UPDATE));
    }
  }

  /** Returns whether any could go further at once. */
  private boolean advance(List<Subscriber> streams, Position end) {
    budgets.forgetPaid();
    Map<Boolean, List<Subscriber>> bySpent =
        streams.stream()
            .filter(one -> !one.position().equals(end))
            .collect(Collectors.partitioningBy(budgets::isSpent));
    bySpent.getOrDefault(true, List.of()).stream()
        .collect(Collectors.groupingBy(one -> one.holder))
        .forEach((holder, own) -> setAside(holder, own, end));
    return new Lane(log, api, budgets, true).advance(bySpent.getOrDefault(false, List.of()), end);
  }

  /** Each caller has one place in the slow lane's queue. */
  private void setAside(Subscribers.Holder holder, List<Subscriber> streams, Position end) {
    if (closed || !inSlowLane.add(holder)) {
      return;
    }
    streams.forEach(one -> one.setAside = true);
    slowLane.execute(
        () -> {
          boolean served =
              attempt(
                  () -> {
                    new Lane(log, api, budgets, false).advance(streams, end);
                    return true;
                  });
          streams.forEach(one -> one.setAside = false);
          inSlowLane.remove(holder);
          if (served) {
            wake();
          }
        });
  }
}
