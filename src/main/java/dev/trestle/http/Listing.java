package dev.trestle.http;

import dev.trestle.internal.Internal;
import java.util.List;
import org.jooq.Field;
import org.jooq.SortField;

/**
 * The columns of a custom list, and which of them a caller may filter and sort by: none, unless
 * named. Immutable.
 */
public final class Listing {
  private final List<Field<?>> columns;
  private final List<Field<?>> key;
  private final List<Field<?>> filterable;
  private final List<Field<?>> sortable;

  private final List<SortField<?>> sort;

  private Listing(
      List<Field<?>> columns,
      List<Field<?>> key,
      List<Field<?>> filterable,
      List<Field<?>> sortable,
      List<SortField<?>> sort) {
    this.columns = columns;
    this.key = key;
    this.filterable = filterable;
    this.sortable = sortable;
    this.sort = sort;
  }

  /** The columns of each row, which the query must select under these names. */
  public static Listing of(Field<?>... columns) {
    return new Listing(List.of(columns), List.of(), List.of(), List.of(), List.of());
  }

  /**
   * The columns that tell rows apart. They break ties, give the default order, and make cursors
   * cheap.
   */
  public Listing key(Field<?>... fields) {
    return new Listing(columns, List.of(fields), filterable, sortable, sort);
  }

  /** The columns of the key. */
  @Internal
  public List<Field<?>> key() {
    return key;
  }

  /** The columns that {@code filter} and the shorthand may name. */
  public Listing filterable(Field<?>... fields) {
    return new Listing(columns, key, List.of(fields), sortable, sort);
  }

  /** The columns that can be filtered by. */
  @Internal
  public List<Field<?>> filterable() {
    return filterable;
  }

  /** The columns that {@code sort} may name. */
  public Listing sortable(Field<?>... fields) {
    return new Listing(columns, key, filterable, List.of(fields), sort);
  }

  /** The columns that can be sorted by. */
  @Internal
  public List<Field<?>> sortable() {
    return sortable;
  }

  /** The columns of each row. */
  public List<Field<?>> columns() {
    return columns;
  }

  /** The order when the caller asks for none. */
  public Listing sort(SortField<?>... order) {
    return new Listing(columns, key, filterable, sortable, List.of(order));
  }

  /** The default order. */
  @Internal
  public List<SortField<?>> sort() {
    return sort;
  }
}
