package dev.trestle.internal.rows.model;

import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.TableInfo;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** Finds the fields through which a caller could put an id into a column that holds files. */
record FileFields(Map<String, ApiResource> resources) {
  List<ApiField> of(ApiResource resource) {
    return resource.fields().stream()
        .filter(
            field ->
                resource.holdsFile(field)
                    || placesOf(field.column(), resource.table()).anyMatch(this::holdsFile))
        .toList();
  }

  private boolean holdsFile(Column.Place place) {
    return ApiModel.resourceOf(resources, place.table())
        .filter(other -> other.spec().has(ResourceSpec.Mark.FILE, place.column()))
        .isPresent();
  }

  /**
   * Where else its value shows: in the table under a view, or in those from which a table inherits.
   */
  private static Stream<Column.Place> placesOf(Column column, TableInfo table) {
    Column.OfView view = column.view();
    if (view == null) {
      return table.ancestors().stream().map(ancestor -> new Column.Place(ancestor, column.name()));
    }
    return view.base() == null ? Stream.empty() : view.reads().stream();
  }
}
