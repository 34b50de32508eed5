package dev.trestle.internal.rows.history;

import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.store.catalog.Constraint;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.pool.Database;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Finds what a delete has done to other rows: the later entries of its transaction whose foreign
 * keys lead to it.
 */
record CascadedEntries(Histories histories) {
  /** Parents come before their children. */
  List<Entry> of(Entry root) {
    Map<String, Entry> found = new LinkedHashMap<>();
    Deque<List<Entry>> parents = new ArrayDeque<>(List.of(List.of(root)));
    while (!parents.isEmpty()) {
      List<Entry> level = parents.remove();
      for (ApiResource child : histories.runner.model().resources().values()) {
        for (Constraint.Foreign key : child.table().constraints(Constraint.Foreign.class)) {
          List<Entry> deleted =
              children(root, level, child, key).stream()
                  .filter(
                      entry ->
                          !entry.id().equals(root.id())
                              && found.putIfAbsent(entry.id(), entry) == null
                              && entry.reversal() == Operation.CREATE)
                  .toList();
          if (!deleted.isEmpty()) {
            parents.add(deleted);
          }
        }
      }
    }
    return List.copyOf(found.values());
  }

  private List<Entry> children(
      Entry root, List<Entry> parents, ApiResource child, Constraint.Foreign key) {
    ApiResource parent = parents.get(0).resource();
    if (!key.target().equals(parent.table().name())) {
      return List.of();
    }
    Database database = histories.runner.database();
    List<ApiField> referenced = parent.columns(key.targetColumns());
    String keys =
        Json.text(
            parents.stream()
                .map(entry -> referenced.stream().map(entry.before()::get).toList())
                .toList());
    return HistoryLayout.read(database, child)
        .map(
            layout ->
                Entry.read(
                    database,
                    layout,
                    condition(layout, child.columns(key.columns()), referenced),
                    Arrays.asList(root.began(), root.id(), keys)))
        .orElse(List.of());
  }

  /**
   * Keys are compared in their own type, since two texts can be one value. The case keeps the casts
   * from other tables' entries.
   */
  private static String condition(
      HistoryLayout layout, List<ApiField> own, List<ApiField> referenced) {
    List<String> left = new ArrayList<>();
    List<String> right = new ArrayList<>();
    List<String> changed = new ArrayList<>();
    for (int i = 0; i < own.size(); i++) {
      PgType type = referenced.get(i).type();
      String cast =
          referenced.get(i).codec().ignoresCase()
              ? "lower(%s)"
              : "(%s)::" + type.sql().replace("%", "%%");
      String id = "'" + layout.id(own.get(i)) + "'";
      left.add(cast.formatted("old_row ->> " + id));
      right.add(cast.formatted("parent ->> " + i));
      changed.add("old_row ->> " + id + " is distinct from new_row ->> " + id);
    }
    String table = "table_id = " + layout.table();
    return "began = ? and id > ? and "
        + table
        + " and case when "
        + table
        + " and ("
        + String.join(" or ", changed)
        + ") then ("
        + String.join(", ", left)
        + ") in (select "
        + String.join(", ", right)
        + " from jsonb_array_elements(?::jsonb) as parent) end";
  }
}
