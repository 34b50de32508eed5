package dev.trestle.internal.schema;

import java.util.Collection;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A table, view, materialized view or foreign table.
 *
 * @param partitionOf the topmost table of which this is a partition
 */
public record TableInfo(
    TableName name,
    boolean view,
    @Nullable TableName partitionOf,
    boolean hasRules,
    @Nullable String comment,
    List<Column> columns,
    List<Constraint> constraints,
    List<Trigger> triggers) {
  public Optional<Column> column(String columnName) {
    return columns.stream().filter(column -> column.name().equals(columnName)).findFirst();
  }

  public <C extends Constraint> List<C> constraints(Class<C> kind) {
    return constraints.stream().filter(kind::isInstance).map(kind::cast).toList();
  }

  public List<String> primaryKey() {
    return constraints(Constraint.Unique.class).stream()
        .filter(Constraint.Unique::primary)
        .map(Constraint::columns)
        .findFirst()
        .orElse(List.of());
  }

  /** Whether no two rows can agree in all these columns. */
  public boolean isUnique(Collection<String> names) {
    return constraints(Constraint.Unique.class).stream()
        .anyMatch(key -> key.plain() && names.containsAll(key.columns()));
  }
}
