package dev.trestle.internal.feature.changes;

import dev.trestle.internal.rows.live.RowWatch;
import dev.trestle.internal.rows.live.WatchPlan;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** The memory that some watches keep. A plan that several share is counted once. */
final class WatchLedger {
  private final Map<WatchPlan, Integer> uses = new HashMap<>(2);
  private long bytes;

  long bytes() {
    return bytes;
  }

  /** What it would hold with these too. */
  long bytesWith(List<RowWatch> watches) {
    return bytes
        + watches.stream().mapToLong(RowWatch::weight).sum()
        + watches.stream()
            .map(RowWatch::plan)
            .distinct()
            .filter(plan -> !uses.containsKey(plan))
            .mapToLong(WatchPlan::weight)
            .sum();
  }

  void add(List<RowWatch> watches) {
    bytes = bytesWith(watches);
    watches.forEach(watch -> uses.merge(watch.plan(), 1, Integer::sum));
  }

  void remove(List<RowWatch> watches) {
    for (RowWatch watch : watches) {
      boolean last =
          uses.computeIfPresent(watch.plan(), (plan, count) -> count == 1 ? null : count - 1)
              == null;
      bytes -= watch.weight() + (last ? watch.plan().weight() : 0);
    }
  }
}
