package dev.trestle.internal.query;

import dev.trestle.internal.model.ApiField;
import dev.trestle.internal.model.Relation;
import java.util.ArrayList;
import java.util.List;

/** The shape of a condition. Its values stand in {@link Operands}, by slot. */
public sealed interface Filter {
  Filter EVERYTHING = new All(List.of());
  Filter NOTHING = new Any(List.of());
  int NO_SLOT = -1;

  /**
   * How a field is tested. {@code HOLDS} is containment, and {@code LIKE} takes a ready pattern.
   */
  enum Comparison {
    EQ,
    GT,
    GTE,
    LT,
    LTE,
    IN,
    LIKE,
    HOLDS,
    IS_NULL
  }

  /** Every part matches. */
  record All(List<Filter> parts) implements Filter {}

  /** Some part matches. */
  record Any(List<Filter> parts) implements Filter {}

  /** The part does not match, be it for a null. */
  record Not(Filter part) implements Filter {}

  /** Some related row that the caller may see matches. */
  record Related(Relation relation, Filter part) implements Filter {}

  /** A field, or with {@code pathSlot} a place inside its JSON, against an operand. */
  record Test(ApiField field, int pathSlot, Comparison comparison, int slot) implements Filter {}

  /** A search vector matches the words in the slot. */
  record Words(ApiField vector, int slot) implements Filter {}

  static Filter all(List<Filter> parts) {
    return parts.size() == 1 ? parts.get(0) : new All(parts);
  }

  /** The fields hold these texts. */
  static Filter equalTo(List<ApiField> fields, List<String> values, Operands operands) {
    List<Filter> parts = new ArrayList<>(fields.size());
    for (int i = 0; i < fields.size(); i++) {
      parts.add(
          new Test(
              fields.get(i),
              NO_SLOT,
              Comparison.EQ,
              operands.add(values.get(i), "params." + fields.get(i).name())));
    }
    return all(parts);
  }
}
