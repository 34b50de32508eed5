package dev.trestle.internal.rows.query;

import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.store.catalog.Constraint;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;

/** The shape of a condition. Its values stand in {@link Operands}, by slot. */
public sealed interface Filter {
  Filter EVERYTHING = new All(List.of());
  Filter NOTHING = new Any(List.of());
  int NO_SLOT = -1;

  /**
   * How a field is tested. {@code HOLDS} is containment, and {@code LIKE} takes a ready pattern.
   * Its kinds differ in what it takes to ignore the case of that pattern's letters.
   *
   * <p>One whose SQL is the same for every type gives it here, with {@code {0}} for the field,
   * {@code {1}} for the operand and {@code {2}} for a collation that knows the case of all letters.
   * {@code FieldTests} writes the SQL of the others.
   */
  enum Comparison {
    EQ,
    GT,
    GTE,
    LT,
    LTE,
    IN,
    LIKE,
    LIKE_BEYOND_ASCII,
    /** The capital has two small forms, so small letters cannot be compared. */
    LIKE_WITH_SIGMA,
    /** Takes a regular expression, and ignores case. */
    STARTS_WORD("{0}::text collate {2} ~* {1}"),
    HOLDS("{0} @> {1}"),
    /** A text, an item of an array or a JSON string equals the operand in any case. */
    EQ_IGNORING_CASE,
    IS_NULL;

    private final String sql;

    Comparison() {
      this("");
    }

    Comparison(String sql) {
      this.sql = sql;
    }

    public String sql() {
      return sql;
    }

    public boolean isPattern() {
      return this == LIKE
          || this == LIKE_BEYOND_ASCII
          || this == LIKE_WITH_SIGMA
          || this == STARTS_WORD;
    }

    static Comparison like(String text) {
      if (text.chars().anyMatch(c -> c == 'σ' || c == 'ς' || c == 'Σ')) {
        return LIKE_WITH_SIGMA;
      }
      return text.chars().allMatch(c -> c < 128) ? LIKE : LIKE_BEYOND_ASCII;
    }
  }

  /** Every part matches. */
  record All(List<Filter> parts) implements Filter {}

  /** Some part matches. */
  record Any(List<Filter> parts) implements Filter {}

  /** The part does not match, be it for a null. */
  record Not(Filter part) implements Filter {}

  /**
   * Some related row that the caller may see matches.
   *
   * @param quantified whether its writer said so, as with {@code $some}
   */
  record Related(Relation relation, Filter part, boolean quantified) implements Filter {
    public Related(Relation relation, Filter part) {
      this(relation, part, false);
    }
  }

  /** A field, or with {@code pathSlot} a place inside its JSON, against an operand. */
  record Test(ApiField field, int pathSlot, Comparison comparison, int slot) implements Filter {
    /** Whether an index on the field finds the rows by their value. */
    public boolean isLookup() {
      return pathSlot == NO_SLOT && (comparison == Comparison.EQ || comparison == Comparison.IN);
    }
  }

  /**
   * A search vector matches the words in the slot. The next slot holds those among them that must
   * be absent.
   */
  record Words(ApiField vector, int slot) implements Filter {}

  /**
   * A new row would collide with it in a unique index. A field with {@link #NO_SLOT} takes its
   * default there.
   */
  record Twin(Constraint.Index index, Map<ApiField, Integer> slots) implements Filter {}

  /** The filters directly inside it. */
  static List<Filter> inner(Filter filter) {
    if (filter instanceof All all) {
      return all.parts;
    }
    if (filter instanceof Any any) {
      return any.parts;
    }
    if (filter instanceof Not not) {
      return List.of(not.part);
    }
    return filter instanceof Related related ? List.of(related.part) : List.of();
  }

  /** The parts that must all match. */
  static Stream<Filter> conjuncts(Filter filter) {
    return filter instanceof All all
        ? all.parts.stream().flatMap(Filter::conjuncts)
        : Stream.of(filter);
  }

  /** A filter and those inside it, at any depth, that are of one kind. */
  static <F extends Filter> Stream<F> find(Class<F> kind, Filter filter) {
    return Stream.concat(
        Stream.of(filter).filter(kind::isInstance).map(kind::cast),
        inner(filter).stream().flatMap(part -> find(kind, part)));
  }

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
