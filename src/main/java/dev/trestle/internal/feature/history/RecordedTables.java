package dev.trestle.internal.feature.history;

import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.HistorySpec;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.pool.Database;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeSet;

/**
 * The tables that get a trigger: those with a history, and those to which their deletes cascade.
 */
final class RecordedTables {
  /** How one table is recorded. */
  static final class Recorded {
    final ApiResource resource;

    /** Where it has no history of its own: what a cascade does to it. */
    final Set<String> cascading = new TreeSet<>();

    /** The tables to which its deletes cascade, and those among them that cannot be recorded. */
    final Set<String> reached = new TreeSet<>();

    final Set<String> lost = new TreeSet<>();

    /**
     * How long the entries of its cascaded rows last, which is as long as those of any parent.
     * Empty for ever.
     */
    Optional<Duration> keep;

    Recorded(ApiResource resource, Optional<Duration> keep) {
      this.resource = resource;
      this.keep = keep;
    }
  }

  private record Cascade(TableName parent, TableName child, boolean deletes, boolean mayTrigger) {}

  private final ApiModel model;
  private final List<Cascade> cascades;
  private final Map<ApiResource, Recorded> all = new LinkedHashMap<>();

  private RecordedTables(ApiModel model, List<Cascade> cascades) {
    this.model = model;
    this.cascades = cascades;
  }

  static Collection<Recorded> of(ApiModel model, Database database) {
    RecordedTables tables = new RecordedTables(model, cascades(database));
    List<ApiResource> roots =
        model.resources().values().stream().filter(resource -> resource.history() != null).toList();
    roots.forEach(root -> tables.all.put(root, new Recorded(root, keepOf(root))));
    roots.forEach(
        root ->
            tables.follow(
                Objects.requireNonNull(tables.all.get(root)), keepOf(root), new HashSet<>()));
    return tables.all.values();
  }

  static Optional<Duration> keepOf(ApiResource resource) {
    return Optional.ofNullable(resource.history()).map(HistorySpec::keep);
  }

  private void follow(Recorded parent, Optional<Duration> keep, Set<Recorded> seen) {
    if (!seen.add(parent)) {
      return;
    }
    for (Cascade cascade :
        cascades.stream()
            .filter(one -> one.parent.equals(parent.resource.table().name()))
            .toList()) {
      parent.reached.add(model.nameOf(cascade.child));
      ApiResource resource =
          model.resourceOf(cascade.child).filter(child -> cascade.mayTrigger).orElse(null);
      if (resource == null) {
        parent.lost.add(model.nameOf(cascade.child));
        continue;
      }
      Recorded child = all.computeIfAbsent(resource, unused -> new Recorded(resource, keep));
      if (resource.history() == null) {
        child.cascading.add(cascade.deletes ? "delete" : "update");
      }
      child.keep =
          child.keep.flatMap(own -> keep.map(other -> Collections.max(List.of(own, other))));
      if (cascade.deletes) {
        follow(child, keep, seen);
      }
    }
  }

  private static List<Cascade> cascades(Database database) {
    return database.query(
        TextFiles.bundled("/dev/trestle/internal/feature/history/cascades.sql"),
        List.of(),
        rows -> {
          List<Cascade> found = new ArrayList<>();
          while (rows.next()) {
            found.add(
                new Cascade(
                    new TableName(rows.getString(1), rows.getString(2)),
                    new TableName(rows.getString(3), rows.getString(4)),
                    rows.getBoolean(5),
                    rows.getBoolean(6)));
          }
          return found;
        });
  }
}
