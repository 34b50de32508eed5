package dev.trestle.internal.store.catalog;

import java.util.Collection;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A table, view, materialized view or foreign table.
 *
 * @param partitionOf the topmost table of which this is a partition
 * @param ancestors the tables from which it inherits, at any distance
 * @param hasChildTables whether tables inherit from it, whose rows it shows though its keys do not
 *     cover them
 */
public record TableInfo(
    TableName name,
    boolean view,
    boolean materialized,
    ViewInfo definition,
    @Nullable TableName partitionOf,
    List<TableName> ancestors,
    boolean hasChildTables,
    Policies policies,
    Diversions diversions,
    @Nullable String comment,
    List<Column> columns,
    List<Constraint> constraints,
    List<Trigger> triggers) {
  /** Row-level security, as our role meets it. A view has that of the tables under it. */
  public enum Policies {
    NONE,
    BYPASSED,
    ENFORCED
  }

  /**
   * What rules and INSTEAD OF triggers do to writes.
   *
   * @param rules whether it has any rule, as every view does
   * @param calls whether a default or a check calls a function of the schema's, which may read
   *     other rows
   * @param silentInsert whether an insert can have no RETURNING
   */
  public record Diversions(
      boolean rules,
      boolean calls,
      boolean insert,
      boolean update,
      boolean delete,
      boolean silentInsert,
      boolean silentUpdate) {}

  /** A handler's own query, which is treated as a view. */
  public static TableInfo ofQuery(String name, List<Column> columns) {
    return new TableInfo(
        new TableName("", name),
        true,
        false,
        ViewInfo.NONE,
        null,
        List.of(),
        false,
        Policies.NONE,
        new Diversions(false, false, false, false, false, false, false),
        null,
        columns,
        List.of(),
        List.of());
  }

  public Optional<Column> column(String columnName) {
    return columns.stream().filter(column -> column.name().equals(columnName)).findFirst();
  }

  /** Whether a write may run the schema's own code, which can read and quote any row. */
  public boolean runsCode() {
    return view || !triggers.isEmpty() || diversions.rules() || diversions.calls();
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
