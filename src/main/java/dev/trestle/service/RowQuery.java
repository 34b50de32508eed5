package dev.trestle.service;

import java.util.List;
import java.util.Optional;
import org.jooq.Condition;
import org.jooq.OrderField;
import org.jooq.Record;
import org.jspecify.annotations.Nullable;

/**
 * A question about a table's rows, under the caller's access rules. Immutable: each step returns a
 * new one, and nothing runs before a {@code fetch} or {@link #count}. Use it on the thread that
 * made it.
 *
 * <p>Conditions and orders are guarded as those of {@code sqlAsCaller()} are. A column that the
 * caller may not read is null in them, and in the records.
 *
 * @param <R> the table's record
 */
public interface RowQuery<R extends Record> {
  /** Only the rows that also meet this condition. It may use implicit joins and subqueries. */
  RowQuery<R> where(Condition condition);

  /** In this order instead of the resource's own. The key breaks ties. */
  RowQuery<R> orderBy(OrderField<?>... order);

  /** At most so many rows. Without it, {@link #fetch} gives all, and {@link #fetchPage} 20. */
  RowQuery<R> limit(int rows);

  /** Skips so many rows. */
  RowQuery<R> offset(long rows);

  /**
   * Goes on after a page of the same order, by its {@code next}. Null stands for the start. A wrong
   * cursor answers 400.
   */
  RowQuery<R> after(@Nullable String cursor);

  /** The rows, as detached records. */
  List<R> fetch();

  /**
   * The rows with their total, and the cursor of the next page. A page after a cursor has no total.
   */
  TableRows.Page<R> fetchPage();

  /**
   * The only row, if there is one.
   *
   * @throws org.jooq.exception.TooManyRowsException if there are several
   */
  Optional<R> fetchOptional();

  /** How many rows meet the conditions, whatever the limit is. */
  long count();
}
