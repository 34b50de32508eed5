package dev.trestle.internal.feature.move;

import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.store.postgres.PlainSql;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** What users have made in a database. */
record Inventory(List<Item> items) {
  record Item(String kind, String name, String schema, String definition) {
    @Override
    public String toString() {
      return kind.equals("grant")
          ? "grant on " + name.replaceFirst("(.*)\\.to ", "$1 to ")
          : kind + " " + name;
    }
  }

  Inventory(PlainSql database) {
    this(
        database.rows(TextFiles.bundled("/dev/trestle/internal/feature/move/objects.sql")).stream()
            .map(row -> new Item(row.text(0), row.text(1), row.text(2), row.text(3)))
            .toList());
  }

  /** How it differs from what the migrations make. */
  List<String> changesSince(Inventory migrated) {
    Set<Item> made = Set.copyOf(migrated.items);
    Set<String> madeNames = migrated.names();
    return Stream.of(
            notIn(migrated)
                .map(
                    item ->
                        item
                            + " (no migration makes it"
                            + (item.kind.equals("table")
                                ? ", so its rows would stay behind)"
                                : ")")),
            items.stream()
                .filter(item -> !made.contains(item) && madeNames.contains(item.toString()))
                .map(item -> item + " (it has been changed since the migrations made it)"),
            migrated
                .notIn(this)
                .map(
                    item ->
                        item + " (it has been dropped, and the migrations would make it again)"))
        .flatMap(some -> some)
        .toList();
  }

  /** By their names alone. A table stands for its own parts. */
  Stream<Item> notIn(Inventory other) {
    Set<String> there = other.names();
    List<Item> missing = items.stream().filter(item -> !there.contains(item.toString())).toList();
    Set<String> wholes =
        missing.stream()
            .filter(item -> item.kind.matches("table|.*view|function"))
            .map(Item::name)
            .collect(Collectors.toSet());
    return missing.stream()
        .filter(item -> !wholes.contains(item.name.replaceFirst("\\.[^.]*$", "")));
  }

  private Set<String> names() {
    return items.stream().map(Item::toString).collect(Collectors.toSet());
  }
}
