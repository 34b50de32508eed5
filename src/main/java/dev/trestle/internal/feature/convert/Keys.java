package dev.trestle.internal.feature.convert;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.stream.Collectors;

/**
 * Makes the columns of keys fit PostgreSQL, which compares only like with like, and minds the case
 * of names.
 */
record Keys(Source.Schema schema) {
  /** A foreign key whose names have been found. */
  record Link(
      SourceTable child,
      List<SourceColumn> columns,
      SourceTable parent,
      List<SourceColumn> parentColumns,
      SourceTable.ForeignKey declared) {
    @Override
    public String toString() {
      return child.name()
          + "."
          + columns.stream().map(column -> column.name).collect(Collectors.joining(", "));
    }
  }

  /** Each referring column takes the type of the one that it refers to. */
  List<Link> resolve() {
    List<Link> links = new ArrayList<>();
    for (SourceTable table : schema.tables()) {
      for (SourceColumn column : table.columns()) {
        if (column.ignoresCase && column.type.kind() == ColumnType.Kind.TEXT) {
          column.type = column.type.named("citext");
        }
        String name = SourceColumn.newName(column.name);
        if (!name.equals(column.name)) {
          schema.lose(
              "the name of " + table.name() + "." + column.name,
              "PostgreSQL has its own, so it is " + name,
              "");
        }
      }
      for (SourceTable.ForeignKey key : table.foreignKeys()) {
        link(table, key)
            .ifPresentOrElse(
                links::add,
                () ->
                    schema.lose(
                        "the foreign key of " + table.name() + " to " + key.parent(),
                        "the database has no such key",
                        String.join(", ", key.columns())));
      }
    }
    // Along a chain of keys, each round carries a type one step further.
    for (int round = 0; round < Math.min(links.size(), 20); round++) {
      links.forEach(Keys::align);
    }
    return links;
  }

  private static void align(Link link) {
    for (int i = 0; i < link.columns.size(); i++) {
      SourceColumn child = link.columns.get(i);
      ColumnType wanted = link.parentColumns.get(i).type;
      boolean comparable =
          child.type.kind() == wanted.kind()
              && (wanted.kind() == ColumnType.Kind.INTEGER
                  || wanted.sql().matches("text|varchar.*"));
      if (!comparable && (!child.counts || wanted.kind() == ColumnType.Kind.INTEGER)) {
        child.type = wanted;
      }
    }
  }

  private Optional<Link> link(SourceTable child, SourceTable.ForeignKey key) {
    return schema.tables().stream()
        .filter(table -> table.name().equalsIgnoreCase(key.parent()))
        .min(Comparator.comparing(table -> !table.name().equals(key.parent())))
        .map(
            parent ->
                new Link(
                    child,
                    columns(child, key.columns()),
                    parent,
                    columns(
                        parent,
                        key.parentColumns().isEmpty() ? parent.primaryKey() : key.parentColumns()),
                    key))
        .filter(
            link ->
                link.columns.size() == key.columns().size()
                    && link.parentColumns.size() == link.columns.size());
  }

  private static List<SourceColumn> columns(SourceTable table, List<String> names) {
    return names.stream().flatMap(name -> table.column(name).stream()).toList();
  }
}
