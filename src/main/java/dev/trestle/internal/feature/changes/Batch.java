package dev.trestle.internal.feature.changes;

import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.live.RowChange;
import java.time.Instant;
import java.util.Collection;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/** The entries of some tables that lie after one position, up to and including another. */
record Batch(Position from, List<Entry> entries, Position end) {
  /**
   * A change, with its place in the log and the time at which it was made.
   *
   * @param bulk whether it stands for rows that came or left without being named
   */
  record Entry(Position position, Instant time, RowChange change, @Nullable Operation bulk) {}

  /** Stands for entries that are lost, or too many to be read. */
  static Batch unlisted(Position from, Collection<String> tables, Position end) {
    return new Batch(
        from,
        tables.stream()
            .map(table -> new Entry(from, Instant.EPOCH, RowChange.unlisted(table), null))
            .toList(),
        end);
  }

  List<RowChange> changes() {
    return entries.stream().map(Entry::change).toList();
  }

  /** Entries that stand for unlisted ones have no place of their own, and stay together. */
  Batch first(int count) {
    return entries.size() <= count || before(count).equals(from)
        ? this
        : new Batch(from, entries.subList(0, count), before(count));
  }

  Set<String> tables() {
    return entries.stream().map(entry -> entry.change.table()).collect(Collectors.toSet());
  }

  /** The position from which a reader would get this entry next. */
  Position before(int entry) {
    return entry == 0 ? from : entries.get(entry - 1).position;
  }
}
