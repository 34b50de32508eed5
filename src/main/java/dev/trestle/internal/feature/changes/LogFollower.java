package dev.trestle.internal.feature.changes;

import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.log.SqlFailures;
import dev.trestle.internal.base.threads.Threads;
import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.rows.RowStore;
import dev.trestle.internal.rows.live.RowChange;
import dev.trestle.internal.rows.live.RowWatch;
import dev.trestle.internal.rows.live.WatchEvent;
import dev.trestle.internal.rows.model.ApiResource;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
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

  /** How long a round spends on streams that are behind, while the others wait. */
  private static final long CATCHING_UP = Duration.ofMillis(30).toNanos();

  /** Bounds the events that are in memory at once. */
  private static final int MAX_VERDICTS = 100_000;

  private final ChangeLog log;
  private final Subscribers subscribers;
  private final Supplier<ApiVersion> api;
  private final Semaphore news = new Semaphore(0);
  private final Thread thread = Threads.named("changes").newThread(this::run);
  private volatile Position head;
  private volatile boolean closed;
  private boolean failing;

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
    List<Subscriber> all = subscribers.list();
    Position last = log.number();
    if (!last.equals(head)) {
      tellCache(last);
      head = last;
    }
    return advance(all);
  }

  @Override
  public void close() throws InterruptedException {
    closed = true;
    news.release();
    thread.join(Duration.ofSeconds(2).toMillis());
  }

  private void run() {
    while (!closed) {
      news.drainPermits();
      long started = System.nanoTime();
      if (!attempt()) {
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
  private boolean attempt() {
    try {
      boolean more = log.database().asJob(Duration.ofMinutes(5), this::round);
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

  /**
   * Brings each stream up to the end of the log. Streams at the same position are served together,
   * and most are at the last one. A stream that resumes differs only in starting further back.
   *
   * <p>The streams must have been listed before the head was set. Returns whether any could go
   * further at once.
   */
  private boolean advance(List<Subscriber> streams) {
    List<Map.Entry<Position, List<Subscriber>>> behind =
        new ArrayList<>(
            streams.stream()
                .filter(one -> !one.position().equals(head) && !one.isBusy())
                .collect(Collectors.groupingBy(Subscriber::position))
                .entrySet());
    behind.sort(Comparator.comparingLong(together -> -together.getKey().number()));
    boolean more = false;
    long started = System.nanoTime();
    for (int i = 0; i < behind.size(); i++) {
      if (i > 1 && System.nanoTime() - started > CATCHING_UP) {
        return true;
      }
      more |= !advance(behind.get(i).getValue(), behind.get(i).getKey()).equals(head);
      started = i == 0 ? System.nanoTime() : started;
    }
    return more;
  }

  private Position advance(List<Subscriber> together, Position from) {
    Set<String> tables = new HashSet<>();
    together.forEach(one -> tables.addAll(one.tables));
    Batch batch = log.next(from, head, tables);
    List<RowChange> changes = batch.changes();
    int atOnce = MAX_VERDICTS / Math.max(1, changes.size());
    for (int start = 0; start < together.size(); start += atOnce) {
      List<Subscriber> some = together.subList(start, Math.min(together.size(), start + atOnce));
      Map<RowWatch, List<WatchEvent>> events =
          changes.isEmpty()
              ? Map.of()
              : api.get()
                  .rows()
                  .live()
                  .judge(
                      some.stream().flatMap(one -> one.watches.stream()).toList(),
                      changes,
                      others -> log.since(batch.end(), others));
      some.forEach(one -> one.deliver(batch, events));
    }
    return batch.end();
  }
}
