package dev.trestle.service;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.Internal;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.OptionalLong;
import org.jooq.DSLContext;
import org.jooq.OrderField;
import org.jooq.Record;
import org.jooq.Table;
import org.jooq.impl.DSL;
import org.jspecify.annotations.Nullable;

/**
 * A table's generated routes, from Java. Each method validates, applies the access rules, runs the
 * hooks and tells the cache, in the thread's transaction. It throws what would make the route
 * refuse; a handler that lets that pass answers as the route does. Use it on the thread that made
 * it.
 *
 * <p>In a record that comes back, a column that the caller may not read is null.
 *
 * @param <R> the table's record
 */
public interface TableRows<R extends Record> extends RowQuery<R> {
  /** Stores the columns that were set, and returns the row as it was stored. */
  R create(R row);

  /** Like {@link #create(Record)}, and creates the children in the same transaction. */
  R create(R row, Children<?>... children);

  /** The row with this key, which has one part for each column of the key. */
  Optional<R> get(Object... key);

  /**
   * Changes the columns that were set since the record was read or made, in the row that has its
   * key.
   */
  R update(R row);

  /**
   * Like {@link #update(Record)}, and saves the children in the same transaction, before the row
   * itself.
   */
  R update(R row, Children<?>... children);

  /** Returns whether there was such a row for the caller. */
  boolean delete(Object... key);

  /**
   * One page, chosen by the parameters of the list route, such as {@code status.ne}, {@code sort}
   * and {@code limit}. A map goes as JSON, which {@code filter} takes.
   */
  Page<R> list(Map<String, ?> parameters);

  /**
   * The answer of {@code GET /aggregate/TABLE} to these parameters, such as {@code Map.of("sum",
   * "total")}.
   */
  JsonNode aggregate(Map<String, ?> parameters);

  /**
   * A page of the history of the row with this key, or with none of the table, newest first. The
   * parameters are those of its route.
   */
  Page<HistoryEntry<R>> history(Map<String, ?> parameters, Object... key);

  /**
   * Reverses an entry of the history of the row with this key. Returns the row, unless that has
   * deleted it.
   */
  Optional<R> undo(String entry, Object... key);

  @Override
  default RowQuery<R> orderBy(OrderField<?>... order) {
    return where(DSL.noCondition()).orderBy(order);
  }

  @Override
  default RowQuery<R> limit(int rows) {
    return where(DSL.noCondition()).limit(rows);
  }

  @Override
  default RowQuery<R> offset(long rows) {
    return where(DSL.noCondition()).offset(rows);
  }

  @Override
  default RowQuery<R> after(@Nullable String cursor) {
    return where(DSL.noCondition()).after(cursor);
  }

  @Override
  default List<R> fetch() {
    return where(DSL.noCondition()).fetch();
  }

  @Override
  default Page<R> fetchPage() {
    return where(DSL.noCondition()).fetchPage();
  }

  @Override
  default Optional<R> fetchOptional() {
    return where(DSL.noCondition()).fetchOptional();
  }

  @Override
  default long count() {
    return where(DSL.noCondition()).count();
  }

  /**
   * A page of rows.
   *
   * @param total how many rows match, if they were counted
   * @param next the {@code cursor} of the next page, if there is one
   */
  record Page<R>(List<R> rows, OptionalLong total, Optional<String> next) {}

  /** Opens tables, for the system or else for the caller of the context. */
  @Internal
  interface Source {
    <R extends Record> TableRows<R> open(Table<R> table, Services context, boolean system);

    /** The context of {@code sqlAsCaller()}. */
    DSLContext sql(Services context);

    /** For the caller of the context, in a transaction of the program's. */
    <R extends Record> TableRows<R> join(Table<R> table, Services context, DSLContext transaction);
  }
}
