package dev.trestle.internal.rows.query;

import java.util.List;
import java.util.regex.Pattern;

/**
 * Whether a filter really picks rows. One that does not, as after an unset shell variable, must not
 * drive a bulk write.
 */
public record FilterNarrowing(Operands operands) {
  /** An empty text, pattern or container, or a list of empty texts. */
  private static final Pattern EMPTY = Pattern.compile("%{0,2}|\\[]|\"\"|\\{[\",]*+}");

  public boolean narrows(Filter filter) {
    return narrows(filter, true);
  }

  private boolean narrows(Filter filter, boolean positive) {
    if (filter instanceof Filter.All all) {
      return combine(all.parts(), positive, positive);
    }
    if (filter instanceof Filter.Any any) {
      return combine(any.parts(), !positive, positive);
    }
    if (filter instanceof Filter.Not not) {
      return narrows(not.part(), !positive);
    }
    if (filter instanceof Filter.Related related) {
      boolean onlyExists =
          related.part().equals(Filter.EVERYTHING)
              || related.part().equals(new Filter.Not(Filter.NOTHING));
      return onlyExists
          ? !positive || !related.relation().isMandatory()
          : narrows(related.part(), positive);
    }
    if (filter instanceof Filter.Test test) {
      return test.comparison() == Filter.Comparison.IS_NULL
          ? positive || test.pathSlot() != Filter.NO_SLOT || !test.field().column().notNull()
          : !EMPTY.matcher(operands.value(test.slot())).matches();
    }
    return true;
  }

  /**
   * One narrowing part is enough for a conjunction. One part that does not narrow spoils a
   * disjunction.
   */
  private boolean combine(List<Filter> parts, boolean conjunction, boolean positive) {
    return conjunction
        ? parts.stream().anyMatch(part -> narrows(part, positive))
        : !parts.isEmpty() && parts.stream().allMatch(part -> narrows(part, positive));
  }
}
