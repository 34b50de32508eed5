package dev.trestle.internal.rows.model;

import dev.trestle.internal.rows.model.Relation.Link;
import dev.trestle.internal.store.catalog.Catalog;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.Constraint;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.TableName;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Finds the foreign keys of which a table that is not served is an end, between the views that show
 * their columns.
 */
final class ShownKeys {
  /** A resource, with the field for each column of one table that it shows as it is. */
  private record Showing(ApiResource resource, Map<String, ApiField> fields) {
    Optional<List<ApiField>> fieldsOf(List<String> columns) {
      return fields.keySet().containsAll(columns)
          ? Optional.of(columns.stream().map(fields::get).toList())
          : Optional.empty();
    }
  }

  /**
   * {@code single} says that a parent has at most one such child. {@code ofKey} are the table's
   * columns, if they are a part of its primary key.
   */
  record Found(Link link, boolean single, TableInfo table, List<String> ofKey) {
    /** Whether the two together are the key of a junction. */
    boolean joins(Found other) {
      return link.from().equals(other.link.from())
          && table.name().equals(other.table.name())
          && !ofKey.isEmpty()
          && !other.ofKey.isEmpty()
          && !ofKey.equals(other.ofKey)
          && Stream.concat(ofKey.stream(), other.ofKey.stream())
              .collect(Collectors.toSet())
              .equals(Set.copyOf(table.primaryKey()));
    }
  }

  private final Catalog catalog;
  private final Map<TableName, ApiResource> served;
  private final Map<TableName, List<Showing>> showing = new LinkedHashMap<>();

  ShownKeys(Catalog catalog, Map<TableName, ApiResource> served) {
    this.catalog = catalog;
    this.served = served;
    // The plainest view of a table gets the shortest name.
    served.values().stream()
        .sorted(Comparator.comparingInt(resource -> resource.table().definition().reads().size()))
        .forEach(this::add);
  }

  List<Found> all() {
    List<Found> found = new ArrayList<>();
    showing.forEach(
        (name, children) ->
            catalog
                .table(name)
                .ifPresent(
                    table ->
                        table.constraints(Constraint.Foreign.class).stream()
                            .filter(
                                key ->
                                    !(served.containsKey(name) && served.containsKey(key.target())))
                            .forEach(
                                key -> children.forEach(child -> link(table, key, child, found)))));
    return found;
  }

  private void link(TableInfo table, Constraint.Foreign key, Showing child, List<Found> found) {
    List<String> primary = table.primaryKey();
    for (Showing parent : showing.getOrDefault(key.target(), List.of())) {
      Optional<List<ApiField>> from = child.fieldsOf(key.columns());
      Optional<List<ApiField>> to =
          parent
              .fieldsOf(key.targetColumns())
              .filter(fields -> hasOneRowFor(parent.resource, fields));
      if (from.isPresent()
          && to.isPresent()
          && !from.equals(to)
          && (!served.containsKey(key.target()) || !parent.resource.table().view())) {
        found.add(
            new Found(
                new Link(child.resource, from.get(), parent.resource, to.get(), true),
                table.isUnique(key.columns()) && hasOneRowFor(child.resource, from.get()),
                table,
                primary.containsAll(key.columns()) && primary.size() > key.columns().size()
                    ? key.columns()
                    : List.of()));
      }
    }
  }

  /** A view that joins may repeat a row, unless its declared key says that it does not. */
  private boolean hasOneRowFor(ApiResource resource, List<ApiField> unique) {
    return Set.copyOf(resource.key()).equals(Set.copyOf(unique))
        || resource.table().definition().reads().stream()
                .filter(name -> catalog.table(name).filter(TableInfo::view).isEmpty())
                .count()
            <= 1;
  }

  private void add(ApiResource resource) {
    Map<TableName, Map<String, ApiField>> byTable = new LinkedHashMap<>();
    for (ApiField field : resource.fields()) {
      for (Column.Place place :
          resource.table().view()
              ? field.shownColumns()
              : List.of(new Column.Place(resource.table().name(), field.column().name()))) {
        byTable
            .computeIfAbsent(place.table(), table -> new HashMap<>())
            .putIfAbsent(place.column(), field);
      }
    }
    byTable.forEach(
        (table, fields) ->
            showing
                .computeIfAbsent(table, unused -> new ArrayList<>())
                .add(new Showing(resource, fields)));
  }
}
