package dev.trestle.internal.feature.changes;

import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.rows.live.RowChange;
import dev.trestle.internal.rows.live.RowWatch;
import dev.trestle.internal.rows.live.WatchEvent;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Supplier;
import java.util.stream.Collectors;

/**
 * Brings each stream up to the end of the log. Streams at the same position are served together,
 * and most are at the last one. A stream that resumes differs only in starting further back.
 */
record ChangeFeed(ChangeLog log, Supplier<ApiVersion> api) {
  /** How long a round spends on streams that are behind, while the others wait. */
  private static final long CATCHING_UP = Duration.ofMillis(30).toNanos();

  /** Bounds the events that are in memory at once. */
  private static final int MAX_VERDICTS = 100_000;

  /**
   * The subscribers must have been listed before the head was read. Returns whether any could go
   * further at once.
   */
  boolean advance(List<Subscriber> subscribers, Position head) {
    List<Map.Entry<Position, List<Subscriber>>> behind =
        new ArrayList<>(
            subscribers.stream()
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
      more |= !advance(behind.get(i).getValue(), behind.get(i).getKey(), head).equals(head);
      started = i == 0 ? System.nanoTime() : started;
    }
    return more;
  }

  private Position advance(List<Subscriber> together, Position from, Position head) {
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
