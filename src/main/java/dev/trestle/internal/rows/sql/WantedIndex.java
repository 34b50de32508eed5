package dev.trestle.internal.rows.sql;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.SortTerm;
import dev.trestle.internal.store.catalog.Catalog;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.TableIndex;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.TableName;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;

/**
 * An index that some statement would use.
 *
 * @param equal the columns by whose values rows are found
 * @param order the order in which they are then read
 * @param needed how many terms of that order an index must have. The rest only break ties
 */
public record WantedIndex(
    TableName table, Kind kind, List<String> equal, List<Term> order, int needed) {
  /** How the index holds its columns. */
  public enum Kind {
    PLAIN,
    LOWER_CASE,
    WORDS,
    TRIGRAMS
  }

  /** One column of the order. */
  public record Term(String column, boolean descending) {
    int options() {
      return descending ? 3 : 0;
    }
  }

  public static Optional<WantedIndex> on(ApiResource resource, Kind kind, List<ApiField> equal) {
    return on(resource, kind, equal, List.of(), 0);
  }

  /**
   * For a view, it is on the table whose columns the fields show. Empty if there is no one such
   * table.
   */
  public static Optional<WantedIndex> on(
      ApiResource resource, Kind kind, List<ApiField> equal, List<SortTerm> order, int needed) {
    List<Column.Place> places =
        Stream.concat(equal.stream(), order.stream().map(SortTerm::field))
            .flatMap(field -> place(resource, field).stream())
            .toList();
    if (places.size() < equal.size() + order.size()
        || places.stream().map(Column.Place::table).distinct().count() != 1) {
      return Optional.empty();
    }
    List<String> columns = places.stream().map(Column.Place::column).toList();
    return Optional.of(
        new WantedIndex(
            places.get(0).table(),
            kind,
            columns.subList(0, equal.size()),
            IntStream.range(0, order.size())
                .mapToObj(i -> new Term(columns.get(equal.size() + i), order.get(i).descending()))
                .toList(),
            needed));
  }

  private static Optional<Column.Place> place(ApiResource resource, ApiField field) {
    Column column = field.column();
    if (resource.column(column.name()) == null) {
      return Optional.empty();
    }
    Column.OfView view = column.view();
    return view == null || view.base() == null || resource.table().materialized()
        ? Optional.of(new Column.Place(resource.table().name(), column.name()))
        : view.reads().stream().findFirst();
  }

  /** A partitioned table also has the index if each of its partitions does. */
  public boolean isMissingIn(Catalog catalog) {
    Predicate<TableName> has =
        name -> catalog.indexes().getOrDefault(name, List.of()).stream().anyMatch(this::isServedBy);
    if (!catalog.indexes().containsKey(table) || has.test(table)) {
      return false;
    }
    List<TableName> partitions =
        catalog.tables().values().stream()
            .filter(one -> table.equals(one.partitionOf()))
            .map(TableInfo::name)
            .toList();
    return partitions.isEmpty() || !partitions.stream().allMatch(has);
  }

  /** Whether making the other one would make this one needless. */
  public boolean isServedBy(WantedIndex other) {
    return table.equals(other.table)
        && kind == other.kind
        && (kind == Kind.PLAIN
            ? isServedBy(
                new TableIndex(
                    "btree",
                    false,
                    null,
                    Stream.concat(other.equal.stream(), other.order.stream().map(Term::column))
                        .toList(),
                    Stream.concat(
                            other.equal.stream().map(column -> 0),
                            other.order.stream().map(Term::options))
                        .toList(),
                    true))
            : equal.equals(other.equal));
  }

  public String sql() {
    String terms =
        Stream.concat(
                equal.stream().map(Names::quote),
                order.stream()
                    .map(term -> Names.quote(term.column) + (term.descending ? " desc" : "")))
            .collect(Collectors.joining(", "));
    String start = "create index on " + table.sql();
    return switch (kind) {
      case PLAIN -> start + " (" + terms + ");";
      case LOWER_CASE -> start + " (lower(" + terms + "::text));";
      case WORDS -> start + " using gin (" + terms + ");";
      case TRIGRAMS ->
          equal.stream()
              .map(column -> "(" + Names.quote(column) + "::text) gin_trgm_ops")
              .collect(
                  Collectors.joining(
                      ", ",
                      "create extension if not exists pg_trgm; " + start + " using gin (",
                      ");"));
    };
  }

  private boolean isServedBy(TableIndex index) {
    List<String> terms = index.terms();
    if (index.predicate() != null
        && equal.stream()
            .noneMatch(column -> bare(index.predicate()).equals(bare(column + " IS NOT NULL")))) {
      return false;
    }
    if (kind == Kind.WORDS || kind == Kind.TRIGRAMS) {
      return index.method().matches("gin|gist|rum")
          && equal.stream()
              .map(WantedIndex::bare)
              .allMatch(terms.stream().map(WantedIndex::bare).toList()::contains);
    }
    if (!index.method().matches("btree|hash")) {
      return false;
    }
    if (kind == Kind.LOWER_CASE) {
      return bare(terms.get(0)).equals(bare("lower" + equal.get(0)));
    }
    return (index.unique() && equal.containsAll(terms))
        || (terms.size() >= equal.size() + needed
            && terms.subList(0, equal.size()).containsAll(equal)
            && (isInOrder(index, 0) || isInOrder(index, 3)));
  }

  /** An index can be read backwards, which flips both its options. */
  private boolean isInOrder(TableIndex index, int flip) {
    return IntStream.range(0, needed)
        .allMatch(
            i ->
                index.sorts()
                    && index.terms().get(equal.size() + i).equals(order.get(i).column)
                    && (index.options().get(equal.size() + i) ^ flip) == order.get(i).options());
  }

  private static String bare(String sql) {
    return sql.replaceAll("::text|[()\"]", "");
  }
}
