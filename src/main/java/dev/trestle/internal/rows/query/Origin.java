package dev.trestle.internal.rows.query;

import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiFunction;
import dev.trestle.internal.rows.model.ApiResource;
import java.util.List;

/** Where the rows of a list come from, if not from its resource's table. */
public sealed interface Origin {
  /** The groups of the rows that match. There is a field of the list for each term. */
  record Groups(ApiResource base, Filter filter, List<GroupTerm> terms, int zoneSlot)
      implements Origin {}

  /**
   * A function's rows. The values of the given arguments stand in the slots from {@code firstSlot}
   * on.
   */
  record Call(ApiFunction function, List<ApiField> given, int firstSlot, boolean readOnly)
      implements Origin {}

  /** The rows that a function has returned in an earlier statement, as an array in a slot. */
  record Returned(ApiFunction function, int slot) implements Origin {}
}
