package dev.trestle.internal.feature.seeds;

import dev.trestle.internal.store.catalog.TableName;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.stream.Stream;

/**
 * Puts parents before their children. Where that leaves a choice, numbered files come first, and
 * then CSV.
 */
final class SeedOrder {
  private record Entry(
      Seed seed, Set<TableName> fills, Set<TableName> needs, Set<TableName> surelyNeeds) {}

  private final List<Entry> waiting = new ArrayList<>();
  private final Set<TableName> filled = new HashSet<>();

  private SeedOrder() {}

  /** The seeds must be in the order of their names. */
  static List<Seed> of(List<Seed> seeds) {
    SeedOrder order = new SeedOrder();
    seeds.stream()
        .sorted(
            Comparator.comparing(
                seed -> seed.file().number().signum() >= 0 ? 0 : seed.file().isCsv() ? 1 : 2))
        .forEach(
            seed ->
                order.waiting.add(
                    new Entry(seed, seed.fills(), seed.needs(false), seed.needs(true))));
    return Stream.generate(order::next).limit(seeds.size()).toList();
  }

  /** In a circle, one goes first that can do with a null. */
  private Seed next() {
    Entry next = first(Entry::needs).or(() -> first(Entry::surelyNeeds)).orElse(waiting.get(0));
    waiting.remove(next);
    filled.addAll(next.fills);
    return next.seed;
  }

  private Optional<Entry> first(Function<Entry, Set<TableName>> needs) {
    return waiting.stream()
        .filter(
            entry ->
                !followsAnother(entry)
                    && needs.apply(entry).stream().noneMatch(table -> isStillToCome(table, entry)))
        .findFirst();
  }

  /** SQL files that are numbered keep their order. */
  private boolean followsAnother(Entry entry) {
    return isNumberedSql(entry)
        && waiting.stream()
            .takeWhile(other -> !other.equals(entry))
            .anyMatch(SeedOrder::isNumberedSql);
  }

  private static boolean isNumberedSql(Entry entry) {
    return !entry.seed.file().isCsv() && entry.seed.file().number().signum() >= 0;
  }

  private boolean isStillToCome(TableName table, Entry needing) {
    return !filled.contains(table)
        && !needing.fills.contains(table)
        && waiting.stream().anyMatch(other -> other.fills.contains(table));
  }
}
