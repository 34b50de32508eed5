package dev.trestle.internal.rows.live;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.rows.sql.Plan;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * The statement that tells what some changes mean for a list. From {@code firstSlot} on, it takes
 * JSON arrays of images: of the changed keys, of the rows as they were, and of the changed rows of
 * each influence.
 *
 * <p>The first cell of a result says what it is. A number above 0 is the place of a key, whose row
 * is in the list and follows. One below 0 is the place of a former row that was in the list. 0 says
 * that an influence has changed.
 *
 * @param key the cells of the key
 */
public record WatchPlan(
    Plan plan, List<Integer> key, Reach reach, int firstSlot, Optional<Screen> screen) {
  /** All that a plan depends on. */
  record Key(Audience audience, Selection selection, Filter filter, int firstSlot) {}

  /**
   * A block that asks a table's policies about some images, for one caller after another. It reads
   * two settings that hold JSON arrays, and leaves a third, with the places of the images that each
   * caller may see.
   *
   * @param columns those that the images need
   */
  public record Screen(String block, List<ApiField> columns) {
    public static final String CALLERS = "trestle.callers";
    public static final String IMAGES = "trestle.images";
    public static final String SHOWN_TO = "trestle.shown_to";
  }

  /** An image with a member of this name, which no column has, passes any filter. */
  public static final String UNFILTERED = "";

  /** About the bytes that it keeps. */
  public long weight() {
    return 2_000 + 6L * plan.sql().text().length();
  }

  /** Equal watches share one plan, and are judged together. */
  @Override
  @SuppressWarnings("ReferenceEquality")
  public boolean equals(@Nullable Object other) {
    return this == other;
  }

  @Override
  public int hashCode() {
    return System.identityHashCode(this);
  }
}
