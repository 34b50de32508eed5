package dev.trestle.validation;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ArrayNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.Names;
import dev.trestle.service.Services;
import java.math.BigDecimal;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.Set;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.function.IntPredicate;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The usual rules. They run in the order in which they are given, so put cleaning first. A rule
 * leaves a value of another JSON type to the check of the type.
 */
public final class Rules {
  private static final int MAX_NUMBER_LENGTH = 1_000;

  private Rules() {}

  /** Refuses a value that is absent or null. */
  public static Rule<Object> required() {
    return new Rule<>(
        (value, at) -> {
          if (value.isMissingNode() || value.isNull()) {
            at.reject("required", value.isNull() ? "must not be null" : "is required");
          }
          return value;
        },
        schema -> {});
  }

  /** Fills in an absent value. */
  public static <T> Rule<T> orElse(T fallback) {
    JsonNode node = Json.tree(fallback);
    return new Rule<>(
        (value, at) -> value.isMissingNode() ? node : value, schema -> schema.set("default", node));
  }

  /** At least this number. */
  public static Rule<Number> min(Number least) {
    return bound(least, "minimum", "too_small", "at least", order -> order >= 0);
  }

  /** At most this number. */
  public static Rule<Number> max(Number most) {
    return bound(most, "maximum", "too_large", "at most", order -> order <= 0);
  }

  /** More than this number. */
  public static Rule<Number> greaterThan(Number floor) {
    return bound(floor, "exclusiveMinimum", "too_small", "greater than", order -> order > 0);
  }

  /** Less than this number. */
  public static Rule<Number> lessThan(Number ceiling) {
    return bound(ceiling, "exclusiveMaximum", "too_large", "less than", order -> order < 0);
  }

  /** More than zero. */
  public static Rule<Number> positive() {
    return greaterThan(0);
  }

  /** A number with no fraction. */
  public static Rule<Number> integer() {
    return test(
        value ->
            number(value)
                .map(n -> n.scale() <= 0 || n.stripTrailingZeros().scale() <= 0)
                .orElse(true),
        "invalid_type",
        "must be a whole number",
        schema -> schema.put("multipleOf", 1));
  }

  /** At least this many characters, counted in code points. */
  public static Rule<String> minLength(int least) {
    return text(
        text -> length(text) >= least,
        "too_short",
        "must have at least " + count(least, "character"),
        schema -> schema.put("minLength", Math.max(least, schema.path("minLength").asInt(0))));
  }

  /** At most this many characters, counted in code points. */
  public static Rule<String> maxLength(int most) {
    return text(
        text -> text.length() <= most || length(text) <= most,
        "too_long",
        "must have at most " + count(most, "character"),
        schema -> schema.put("maxLength", Math.min(most, schema.path("maxLength").asInt(most))));
  }

  /**
   * Text in which a Java regular expression is found. Anchor it with ^ and $ to match the whole.
   */
  public static Rule<String> pattern(String regex) {
    // Java's $ would also match before a final line break.
    Pattern pattern = Pattern.compile(regex.replaceFirst("(?<!\\\\)\\$\\z", "\\\\z"));
    return text(
        text -> finds(pattern, text),
        "invalid_format",
        "must match " + regex,
        schema -> schema.put("pattern", regex));
  }

  /** An email address. */
  public static Rule<String> email() {
    return format(Formats::isEmail, "email", "an email address");
  }

  /** An http or https URL. */
  public static Rule<String> url() {
    return format(Formats::isUrl, "uri", "an http or https URL");
  }

  /** A UUID. */
  public static Rule<String> uuid() {
    return format(Formats::isUuid, "uuid", "a UUID");
  }

  /** An ISO 8601 date, or date and time. */
  public static Rule<String> iso8601() {
    return text(
        Formats::isIso8601,
        "invalid_format",
        "must be an ISO 8601 date or time, such as 2026-01-31T09:00:00Z",
        schema -> schema.putArray("examples").add("2026-01-31T09:00:00Z"));
  }

  /** One of these values. */
  @SafeVarargs
  public static <T> Rule<T> oneOf(T... values) {
    List<JsonNode> allowed =
        Stream.of(values)
            .map(value -> value instanceof String text ? TextNode.valueOf(text) : Json.tree(value))
            .toList();
    String expected =
        allowed.stream()
            .map(JsonNode::asText)
            .collect(Collectors.joining(", ", "must be one of: ", ""));
    return test(
        value -> allowed.stream().anyMatch(one -> same(one, value)),
        "not_allowed",
        expected,
        schema -> schema.putArray("enum").addAll(allowed));
  }

  /** An array of at least this many items. */
  public static Rule<Object> minItems(int least) {
    return test(
        value -> !value.isArray() || value.size() >= least,
        "too_short",
        "must have at least " + count(least, "item"),
        schema -> schema.put("minItems", least));
  }

  /** An array of at most this many items. */
  public static Rule<Object> maxItems(int most) {
    return test(
        value -> !value.isArray() || value.size() <= most,
        "too_long",
        "must have at most " + count(most, "item"),
        schema -> schema.put("maxItems", most));
  }

  /** Applies rules to each item of an array. */
  public static Rule<Object> each(Rule<?>... rules) {
    Rule<Object> item = Rule.all(List.of(rules));
    return Rule.of(
            (value, at) -> {
              if (!value.isArray()) {
                return value;
              }
              ArrayNode cleaned = Json.array();
              for (int i = 0; i < value.size(); i++) {
                cleaned.add(item.apply(value.get(i), at.at(i)));
              }
              return cleaned;
            },
            schema -> item.describe(schema.withObjectProperty("items")))
        .nesting(item.nests);
  }

  /** Drops the items of an array that repeat an earlier one. */
  public static Rule<Object> uniqueItems() {
    return Rule.of(
        (value, at) -> {
          Set<String> seen = new HashSet<>();
          return value.isArray()
              ? Json.array()
                  .addAll(value.valueStream().filter(item -> seen.add(item.toString())).toList())
              : value;
        },
        schema -> {});
  }

  /** Removes white space from both ends. */
  public static Rule<String> trim() {
    return clean(String::strip);
  }

  /** Turns text to lower case. */
  public static Rule<String> lowercase() {
    return clean(text -> text.toLowerCase(Locale.ROOT));
  }

  /** Keeps only the text of HTML. The result is plain text: escape it as any other. */
  public static Rule<String> stripHtml() {
    return clean(Formats::stripHtml);
  }

  /** Replaces a value with what the function makes of it. */
  public static <T> Rule<T> transform(Class<T> type, UnaryOperator<T> function) {
    return Rule.of(
        (value, at) ->
            convert(value, type, at).map(typed -> Json.tree(function.apply(typed))).orElse(value),
        schema -> {});
  }

  /** Refuses a value that fails the test, with the code {@code invalid}. */
  public static <T> Rule<T> check(Class<T> type, Predicate<T> test, String message) {
    return checking(type, (value, at) -> test.test(value), message);
  }

  /** Refuses a value that fails a test which uses services, such as the database. */
  public static <T> Rule<T> check(Class<T> type, BiPredicate<T, Services> test, String message) {
    return checking(type, (value, at) -> test.test(value, at.services()), message);
  }

  private static String count(int number, String noun) {
    return number + " " + noun + (number == 1 ? "" : "s");
  }

  private static <T> Rule<T> checking(
      Class<T> type, BiPredicate<T, Validation> test, String message) {
    return Rule.of(
        (value, at) -> {
          convert(value, type, at)
              .filter(typed -> !test.test(typed, at))
              .ifPresent(typed -> at.reject("invalid", message));
          return value;
        },
        schema -> {});
  }

  private static <T> Optional<T> convert(JsonNode value, Class<T> type, Validation at) {
    try {
      return Optional.ofNullable(Json.mapper().treeToValue(value, type));
    } catch (JsonProcessingException | IllegalArgumentException e) {
      at.reject(
          "invalid_type", "must be a valid " + String.join(" ", Names.words(type.getSimpleName())));
      return Optional.empty();
    }
  }

  static <T> Rule<T> test(
      Predicate<JsonNode> passes, String code, String expected, Consumer<ObjectNode> description) {
    return Rule.of(
        (value, at) -> {
          if (!passes.test(value)) {
            at.reject(code, expected);
          }
          return value;
        },
        description);
  }

  private static Rule<String> text(
      Predicate<String> passes, String code, String expected, Consumer<ObjectNode> description) {
    return test(
        value -> !value.isTextual() || passes.test(value.textValue()), code, expected, description);
  }

  private static Rule<String> format(Predicate<String> passes, String format, String what) {
    return text(
        passes, "invalid_format", "must be " + what, schema -> schema.put("format", format));
  }

  private static Rule<String> clean(UnaryOperator<String> cleaning) {
    return Rule.of(
        (value, at) ->
            value.isTextual() ? TextNode.valueOf(cleaning.apply(value.textValue())) : value,
        schema -> {});
  }

  /** Java's matcher recurses once for each repetition of a group, so long input can overflow it. */
  private static boolean finds(Pattern pattern, String text) {
    try {
      return pattern.matcher(text).find();
    } catch (StackOverflowError tooLong) {
      return false;
    }
  }

  private static int length(String text) {
    return text.codePointCount(0, text.length());
  }

  /** As in PostgreSQL, NaN is greater than every number. */
  private static Rule<Number> bound(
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
    return test(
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

  private static Optional<BigDecimal> number(JsonNode value) {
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

  private static boolean same(JsonNode allowed, JsonNode value) {
    return allowed.isNumber()
        ? number(value).filter(number -> number.compareTo(allowed.decimalValue()) == 0).isPresent()
        : allowed.equals(value);
  }
}
