package dev.trestle.internal.feature.move;

import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.store.postgres.PlainSql;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;

/** What users have made in a database. */
record Inventory(List<Item> items) {
  record Item(String kind, String name, String schema, String definition) {
    @Override
    public String toString() {
      return kind + " " + name;
    }
  }

  Inventory(PlainSql database) {
    this(
        database.rows(TextFiles.bundled("/dev/trestle/internal/feature/move/objects.sql")).stream()
            .map(row -> new Item(row.text(0), row.text(1), row.text(2), row.text(3)))
            .toList());
  }

  /** A table stands for its own parts. */
  List<String> notIn(Inventory other) {
    Set<Item> there = Set.copyOf(other.items);
    Set<String> named = other.items.stream().map(Item::toString).collect(Collectors.toSet());
    List<Item> missing = items.stream().filter(item -> !there.contains(item)).toList();
    Set<String> tables =
        missing.stream()
            .filter(item -> item.kind.equals("table"))
            .map(Item::name)
            .collect(Collectors.toSet());
    return missing.stream()
        .filter(item -> !tables.contains(item.name.replaceFirst("\\.[^.]*$", "")))
        .map(
            item ->
                item
                    + (named.contains(item.toString())
                        ? ", as it is now: the server has it as the migrations made it"
                        : ""))
        .toList();
  }
}
