package dev.trestle.internal.rows.sql;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.ListQuery;
import dev.trestle.internal.rows.query.Order;
import dev.trestle.internal.rows.query.Origin;
import dev.trestle.internal.rows.query.Page;
import dev.trestle.internal.rows.query.Selection;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * All that a statement depends on. No shape holds a value of a request but a page's size, so each
 * is planned once.
 */
public sealed interface Shape {
  Audience audience();

  /**
   * A page. Its limit is part of the SQL, or PostgreSQL would plan the statement anew each time.
   *
   * @param after the slots of a cursor's values
   * @param skipSlot the slot of the offset, if there is one
   */
  record Rows(
      Audience audience,
      Selection selection,
      Filter filter,
      Order order,
      List<Integer> after,
      int limit,
      int skipSlot,
      boolean counted,
      boolean streamed,
      @Nullable Origin origin)
      implements Shape {
    public static Rows of(Audience audience, ListQuery query, boolean counted, boolean streamed) {
      Page page = query.page();
      return new Rows(
          audience,
          query.selection(),
          query.filter(),
          query.order(),
          page.after(),
          page.limit(),
          page.skip() > 0 ? page.slot() : Filter.NO_SLOT,
          counted,
          streamed,
          query.origin());
    }
  }

  /**
   * A call whose result is no list: of a procedure, of a function with none, or for all a
   * function's rows as one array.
   */
  record Invoke(Audience audience, Origin.Call call) implements Shape {}

  /**
   * A table as the caller may read it: only their rows, and null for each value that is not for
   * them.
   */
  record Guarded(Audience audience, ApiResource resource) implements Shape {}

  /** How many rows match, counted or as the planner guesses. */
  record Count(Audience audience, ApiResource resource, Filter filter, boolean estimated)
      implements Shape {}

  /**
   * The rows that match, for an answer of their own. To be {@code tagged}, all their fields are
   * fetched.
   */
  record One(Audience audience, Selection selection, Filter filter, boolean tagged)
      implements Shape {}

  /**
   * The rows that match, with the verdict on an operation.
   *
   * @param written for a row that is read back after a write, the fields whose parents are to be
   *     judged
   */
  record Lock(
      Audience audience,
      ApiResource resource,
      Filter filter,
      Operation operation,
      Stage stage,
      List<ApiField> written)
      implements Shape {}

  /**
   * The verdicts on a row that is not stored yet. Each field's slot is its place in the resource.
   *
   * @param given the fields that have a value. The others take their defaults
   * @param written the fields whose parents are to be judged
   */
  record Trial(
      Audience audience,
      ApiResource resource,
      Operation operation,
      List<ApiField> given,
      List<ApiField> written)
      implements Shape {}

  /** When rows are read for a write's sake. */
  enum Stage {
    BEFORE,
    /**
     * Before a write that depends on the stored row, which is worth locking all that a view joins.
     */
    EXCLUSIVE,
    /** Before, and with no lock, since row-level security lets only those lock who may update. */
    UNLOCKED,
    AFTER
  }

  /**
   * New rows. Their values stand in the first slots, row after row.
   *
   * @param skipsTaken whether a sequence's values are checked before they are used
   */
  record Insert(
      Audience audience,
      ApiResource resource,
      List<ApiField> fields,
      int rows,
      boolean returning,
      boolean skipsTaken)
      implements Shape {}

  /**
   * New values, in the slots from {@code firstSlot} on, and defaults for the fields in {@code
   * reset}.
   */
  record Update(
      Audience audience,
      ApiResource resource,
      Filter filter,
      List<ApiField> fields,
      int firstSlot,
      List<ApiField> reset)
      implements Shape {}

  /**
   * New values, in the slots from {@code firstSlot} on, for all rows that match. It returns none.
   */
  record UpdateAll(
      Audience audience, ApiResource resource, Filter filter, List<ApiField> fields, int firstSlot)
      implements Shape {}

  /** The keys of the rows that match, and that the caller may both see and write, locked. */
  record Keys(Audience audience, ApiResource resource, Filter filter, Operation operation)
      implements Shape {}

  /**
   * A statement several times over, each with parameters of its own. Each part gives a row, with
   * two more cells: whether it found one, and its number.
   *
   * @param impatient whether it fails rather than keep all parts waiting for the lock of one
   */
  record Combined(Shape part, int parts, boolean impatient) implements Shape {
    @Override
    public Audience audience() {
      return part.audience();
    }
  }

  /** Only the first rows of a select. */
  record Several(Shape select, int most) implements Shape {
    @Override
    public Audience audience() {
      return select.audience();
    }
  }

  /** Removal of the rows that match. */
  record Delete(Audience audience, ApiResource resource, Filter filter) implements Shape {}
}
