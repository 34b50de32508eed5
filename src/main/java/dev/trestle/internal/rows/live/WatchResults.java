package dev.trestle.internal.rows.live;

import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.sql.RowLayout;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Turns the results of a watch's statement into events. Viewers who get the same row share its
 * bytes.
 */
final class WatchResults {

  private final ApiResource resource;
  private final WatchPlan plan;
  private final Map<Integer, Map<String, WatchEvent>> byViewer = new HashMap<>();
  private final Set<Integer> disturbed = new HashSet<>();
  private final Map<String, WatchEvent> lastPuts = new HashMap<>();
  private final EventBudget budget;

  WatchResults(ApiResource resource, WatchPlan plan, EventBudget budget) {
    this.budget = budget;
    this.resource = resource;
    this.plan = plan;
  }

  void announce(int rowBytes) {
    budget.announce(rowBytes);
  }

  void reset(int viewer) {
    disturbed.add(viewer);
  }

  void add(WatchImages images, byte[][] cells, int viewer) {
    int place = RowLayout.number(cells[0]);
    if (place == 0) {
      disturbed.add(viewer);
      return;
    }
    WatchEvent event =
        place > 0
            ? put(images.keys.get(place - 1).change(), cells)
            : WatchEvent.remove(
                images.formers.get(-place - 1).change(), images.formers.get(-place - 1).key());
    byViewer
        .computeIfAbsent(viewer, unused -> new HashMap<>())
        .merge(event.key(), event, WatchResults::joined);
  }

  /** In the order of the changes. Where a key has changed, the old one goes first. */
  List<WatchEvent> of(int viewer) {
    return disturbed.contains(viewer)
        ? List.of(WatchEvent.RESET)
        : byViewer.getOrDefault(viewer, Map.of()).values().stream()
            .sorted(
                Comparator.comparingInt(WatchEvent::change)
                    .thenComparing(WatchEvent::kind, Comparator.reverseOrder()))
            .toList();
  }

  /** The row's own key counts, which may be spelt otherwise than the one that found it. */
  private WatchEvent put(int change, byte[][] cells) {
    JsonOutput out = new JsonOutput(256);
    plan.plan().layout().write(cells, out);
    byte[] row = out.toBytes();
    String key =
        new RowKey(
                resource,
                plan.key().stream()
                    .map(cell -> new String(cells[cell], StandardCharsets.UTF_8))
                    .toList())
            .text();
    WatchEvent last = lastPuts.get(key);
    boolean same = last != null && Arrays.equals(last.row(), row);
    budget.take(same ? 0 : row.length);
    if (last == null || !same || last.change() != change) {
      last =
          new WatchEvent(WatchEvent.Kind.PUT, change, key, last != null && same ? last.row() : row);
      lastPuts.put(key, last);
    }
    return last;
  }

  private static WatchEvent joined(WatchEvent one, WatchEvent other) {
    WatchEvent kept = one.kind() == WatchEvent.Kind.PUT ? one : other;
    int change = Math.min(one.change(), other.change());
    return kept.change() == change
        ? kept
        : new WatchEvent(kept.kind(), change, kept.key(), kept.row());
  }
}
