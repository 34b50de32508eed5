package dev.trestle.internal.rows.query;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.query.Filter.Comparison;
import dev.trestle.internal.store.codec.Codec;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.function.BiFunction;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The operators of a filter. The parser, OpenAPI and the studio know them only from here. Each has
 * a label for the studio, a family, and the filter that it makes of an operand.
 */
public enum Operator {
  EQ("is", Family.EQUALITY, FieldFilters::equalTo),
  NE("is not", Family.EQUALITY, (field, value) -> new Filter.Not(field.equalTo(value))),
  GT(">", Family.ORDER, (field, value) -> field.compare(Comparison.GT, value)),
  GTE("≥", Family.ORDER, (field, value) -> field.compare(Comparison.GTE, value)),
  LT("<", Family.ORDER, (field, value) -> field.compare(Comparison.LT, value)),
  LTE("≤", Family.ORDER, (field, value) -> field.compare(Comparison.LTE, value)),
  IN("is one of", Family.LIST, FieldFilters::in),
  NIN("is none of", Family.LIST, (field, values) -> new Filter.Not(field.in(values))),
  CONTAINS("contains", Family.CONTAINMENT, FieldFilters::contains),
  STARTSWITH("starts with", Family.PATTERN, (field, text) -> field.like("", text, "%")),
  ENDSWITH("ends with", Family.PATTERN, (field, text) -> field.like("%", text, "")),
  EXISTS("exists", Family.PRESENCE, FieldFilters::exists);

  public static final List<String> NAMES = Stream.of(values()).map(Operator::word).toList();

  private static final List<Operator> ALL = List.of(values());

  /**
   * Decides how an operand is read from a URL, and for which fields OpenAPI and the studio offer
   * the operator. OpenAPI lists a field's parameters in this order.
   */
  public enum Family {
    /** Takes a value of the field. */
    EQUALITY,
    /** Takes a value of the field, and suits quantities. */
    ORDER,
    /** Takes a part of a value, such as an item of an array. */
    CONTAINMENT,
    /** Takes a text, whatever the field's type. */
    PATTERN,
    /** Takes values of the field, which a URL joins by commas. */
    LIST,
    /** Takes true or false. */
    PRESENCE
  }

  private final String label;
  private final Family family;

  @SuppressWarnings("ImmutableEnumChecker") // The functions hold no state.
  private final BiFunction<FieldFilters, JsonNode, Filter> filter;

  Operator(String label, Family family, BiFunction<FieldFilters, JsonNode, Filter> filter) {
    this.label = label;
    this.family = family;
    this.filter = filter;
  }

  static @Nullable Operator named(String word) {
    int index = NAMES.indexOf(word);
    return index < 0 ? null : ALL.get(index);
  }

  /** Its name after a dot in a URL, and after a dollar sign in JSON. */
  public String word() {
    return name().toLowerCase(Locale.ROOT);
  }

  public String label() {
    return label;
  }

  public Family family() {
    return family;
  }

  /**
   * Whether OpenAPI lists it as a parameter for this field, as in {@code length.gte}. An operation
   * has room for few parameters, so {@code eq}, which needs no suffix, and two rare ones get none.
   */
  public boolean hasParameterFor(ApiField field) {
    return this != EQ
        && this != NIN
        && this != ENDSWITH
        && switch (family) {
          case EQUALITY -> true;
          case ORDER -> field.codec().isQuantity();
          case CONTAINMENT, PATTERN -> field.codec().isText();
          case LIST -> field.codec().isIdentifier();
          case PRESENCE -> !field.column().notNull();
        };
  }

  /** Those that make sense for a field, with the most usual first. */
  public static List<Operator> suiting(ApiField field) {
    Codec codec = field.codec();
    boolean holds = codec.isText() || codec.isJson() || field.type().element() != null;
    return ALL.stream()
        .filter(
            operator ->
                switch (operator.family) {
                  case EQUALITY -> true;
                  case ORDER -> codec.isQuantity() || codec.isText();
                  case CONTAINMENT -> holds;
                  case PATTERN -> codec.isText();
                  case LIST -> codec.isIdentifier();
                  case PRESENCE -> !field.column().notNull();
                })
        .sorted(Comparator.comparing(operator -> operator != CONTAINS))
        .toList();
  }

  Filter filter(FieldFilters field, JsonNode operand) {
    return filter.apply(field, operand);
  }
}
