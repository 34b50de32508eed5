package dev.trestle.internal.feature.review;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.access.Clause;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Ownership;
import dev.trestle.internal.store.catalog.Catalog;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.TableName;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/** Compares one entry of a view's rule with one of a table under it, in the table's names. */
record ViewRule(ApiResource view, ApiResource table, Catalog catalog) {
  private static final JsonNode CALLER_ID = Json.object().put(Clause.CALLER, "id");

  /** Whether every condition of the table's entry is also one of the view's. */
  boolean repeats(Grant own, Grant under) {
    UnaryOperator<String> rename = isRowByRow(view.table()) ? this::nameInTable : name -> "";
    return Stream.of(false, true)
            .allMatch(
                after ->
                    conditions(view, own, after, rename)
                        .containsAll(conditions(table, under, after, name -> name)))
        && (under.fields() == null
            || (own.fields() != null
                && own.fields().stream()
                    .map(field -> view.column(field.name()))
                    .allMatch(
                        field ->
                            field != null
                                && shown(field)
                                    .filter(base -> under.names(base.column().name()))
                                    .isPresent())));
  }

  /** If the view reads the table twice, a condition on one row says nothing of the other. */
  private boolean isRowByRow(TableInfo above) {
    TableName base = table.table().name();
    List<TableInfo> ways =
        above.definition().reads().stream()
            .flatMap(name -> catalog.table(name).stream())
            .filter(one -> one.definition().reads().contains(base))
            .toList();
    if (above.definition().readsRowByRow().contains(base)) {
      return ways.isEmpty();
    }
    return ways.stream()
        .filter(next -> above.definition().readsRowByRow().contains(next.name()))
        .filter(next -> ways.stream().allMatch(other -> isOrReads(next, other.name())))
        .anyMatch(this::isRowByRow);
  }

  private static boolean isOrReads(TableInfo view, TableName other) {
    return view.name().equals(other) || view.definition().reads().contains(other);
  }

  /** Empty for a column that is not the table's. A relation goes by the same name in both. */
  private String nameInTable(String name) {
    ApiField field = view.field(name);
    return field == null ? name : shown(field).map(ApiField::name).orElse("");
  }

  /** The columns, of views and of tables, that a view's field shows as they are. */
  static Stream<Column.Place> sources(ApiField field) {
    return Stream.ofNullable(field.column().view())
        .filter(link -> link.base() != null)
        .flatMap(link -> Stream.concat(link.from().stream(), link.reads().stream()));
  }

  private Optional<ApiField> shown(ApiField field) {
    return sources(field)
        .filter(place -> place.table().equals(table.table().name()))
        .flatMap(place -> Stream.ofNullable(table.column(place.column())))
        .findFirst();
  }

  /** All that an entry asks of a row before a write, or {@code after} it. */
  private static Set<JsonNode> conditions(
      ApiResource resource, Grant entry, boolean after, UnaryOperator<String> rename) {
    Clause clause = after && entry.after() != null ? entry.after() : entry.where();
    Set<JsonNode> all = clause == null ? new HashSet<>() : parts(clause.json(), rename);
    Ownership owner = resource.ownership();
    if (entry.isFor("owner") && owner != null) {
      String path =
          Stream.concat(
                  owner.parents().stream()
                      .flatMap(parent -> parent.links().stream())
                      .flatMap(link -> link.fromFields().stream()),
                  Stream.of(owner.field()))
              .map(ApiField::name)
              .collect(Collectors.joining("."));
      all.addAll(parts(Json.object().set(path, CALLER_ID), rename));
    }
    return all;
  }

  private static Set<JsonNode> parts(JsonNode filter, UnaryOperator<String> rename) {
    Set<JsonNode> parts = new HashSet<>();
    renamed(filter, rename)
        .properties()
        .forEach(part -> parts.add(Json.object().set(part.getKey(), part.getValue())));
    return parts;
  }

  private static JsonNode renamed(JsonNode filter, UnaryOperator<String> rename) {
    if (filter.isArray()) {
      return Json.tree(filter.valueStream().map(one -> renamed(one, rename)).toList());
    }
    ObjectNode result = Json.object();
    filter.forEachEntry(
        (key, value) -> {
          String first = key.split("\\.", 2)[0];
          if (key.startsWith("$")) {
            result.set(key, renamed(value, rename));
          } else {
            result.set(rename.apply(first) + key.substring(first.length()), value);
          }
        });
    return result;
  }
}
