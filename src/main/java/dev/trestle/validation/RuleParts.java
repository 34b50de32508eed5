package dev.trestle.validation;

import com.fasterxml.jackson.core.JsonProcessingException;
import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.Names;
import java.util.Optional;
import java.util.function.BiPredicate;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;

/** What the usual rules are made of. */
final class RuleParts {

  private RuleParts() {}

  static <T> Rule<T> checking(Class<T> type, BiPredicate<T, Validation> test, String message) {
    return Rule.of(
        (value, at) -> {
          convert(value, type, at)
              .filter(typed -> !test.test(typed, at))
              .ifPresent(typed -> at.reject("invalid", message));
          return value;
        },
        schema -> {});
  }

  static <T> Optional<T> convert(JsonNode value, Class<T> type, Validation at) {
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

  static Rule<String> text(
      Predicate<String> passes, String code, String expected, Consumer<ObjectNode> description) {
    return test(
        value -> !value.isTextual() || passes.test(value.textValue()), code, expected, description);
  }

  static Rule<String> format(Predicate<String> passes, String format, String what) {
    return text(
        passes, "invalid_format", "must be " + what, schema -> schema.put("format", format));
  }

  static Rule<String> clean(UnaryOperator<String> cleaning) {
    return Rule.of(
        (value, at) ->
            value.isTextual() ? TextNode.valueOf(cleaning.apply(value.textValue())) : value,
        schema -> {});
  }

  /** Java's matcher recurses once for each repetition of a group, so long input can overflow it. */
  static boolean finds(Pattern pattern, String text) {
    try {
      return pattern.matcher(text).find();
    } catch (StackOverflowError tooLong) {
      return false;
    }
  }

  static int length(String text) {
    return text.codePointCount(0, text.length());
  }
}
