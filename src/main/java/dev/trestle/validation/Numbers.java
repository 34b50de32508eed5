package dev.trestle.validation;

import com.fasterxml.jackson.databind.JsonNode;
import java.math.BigDecimal;
import java.util.Optional;
import java.util.function.IntPredicate;
import java.util.function.Predicate;

/** Compares JSON values as exact numbers. */
final class Numbers {
  private static final int MAX_NUMBER_LENGTH = 1_000;

  private Numbers() {}

  /** As in PostgreSQL, NaN is greater than every number. */
  static Rule<Number> bound(
      Number limit, String keyword, String code, String words, IntPredicate allows) {
    BigDecimal bound = new BigDecimal(limit.toString());
    Predicate<JsonNode> passes =
        value ->
            switch (value.isTextual() ? value.textValue() : "") {
              case "NaN", "Infinity" -> allows.test(1);
              case "-Infinity" -> allows.test(-1);
              default ->
                  number(value).map(number -> allows.test(number.compareTo(bound))).orElse(true);
            };
    return RuleParts.test(
        passes,
        code,
        "must be " + words + " " + bound.toPlainString(),
        schema -> {
          if (!schema.has(keyword)
              || !allows.test(schema.get(keyword).decimalValue().compareTo(bound))) {
            schema.put(keyword, bound);
          }
        });
  }

  static Optional<BigDecimal> number(JsonNode value) {
    if (value.isNumber()) {
      return Optional.of(value.decimalValue());
    }
    try {
      return value.isTextual() && value.textValue().length() <= MAX_NUMBER_LENGTH
          ? Optional.of(new BigDecimal(value.textValue()))
          : Optional.empty();
    } catch (NumberFormatException e) {
      return Optional.empty();
    }
  }

  static boolean same(JsonNode allowed, JsonNode value) {
    return allowed.isNumber()
        ? number(value).filter(number -> number.compareTo(allowed.decimalValue()) == 0).isPresent()
        : allowed.equals(value);
  }
}
