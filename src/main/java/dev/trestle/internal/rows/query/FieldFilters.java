package dev.trestle.internal.rows.query;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.internal.base.access.Clause;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.query.Filter.Comparison;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.codec.ArrayCodec;
import dev.trestle.internal.store.codec.Codec;
import dev.trestle.internal.store.codec.Codecs;
import dev.trestle.internal.store.codec.InvalidValue;
import dev.trestle.internal.store.codec.Literals;
import java.util.List;
import java.util.function.BiFunction;
import java.util.stream.Stream;

/** Makes the filters of one field, or of a place inside its JSON, for the {@link Operator}s. */
final class FieldFilters {
  private final ApiField field;
  private final Codec codec;
  private final Operands operands;
  private final String origin;
  private final int pathSlot;

  FieldFilters(ApiField field, List<String> inside, Operands operands, String origin) {
    this.field = field;
    this.codec = field.codec();
    this.operands = operands;
    this.origin = origin;
    pathSlot =
        inside.isEmpty()
            ? Filter.NO_SLOT
            : operands.add(Codecs.storable(Literals.arrayOf(inside, ',')), origin);
  }

  Codec codec() {
    return codec;
  }

  /** The JSON operand that a shorthand's text stands for. */
  JsonNode literal(Operator operator, String text) {
    return switch (operator.family()) {
      case PRESENCE -> Codecs.BOOLEAN.literal(text);
      case LIST ->
          Json.array()
              .addAll(
                  text.isEmpty()
                      ? List.of()
                      : Stream.of(text.split(",", -1))
                          .map(part -> literal(Operator.EQ, part))
                          .toList());
      case PATTERN -> TextNode.valueOf(text);
      case CONTAINMENT ->
          codec instanceof ArrayCodec array && !isJsonArray(text)
              ? array.item().literal(text)
              : literal(Operator.EQ, text);
      case EQUALITY, ORDER ->
          pathSlot == Filter.NO_SLOT ? codec.literal(text) : TextNode.valueOf(text);
    };
  }

  Filter test(Operator operator, JsonNode operand) {
    if (isCaller(operand)) {
      return withCaller(operator, operand);
    }
    if (operands.areOfRule()
        && operand.findValue(Clause.CALLER) != null
        && !(operator.family() == Operator.Family.LIST && operand.isArray())) {
      throw new InvalidValue(
          "invalid_type", "can use $caller only as a whole value, or in the list of $in");
    }
    return operator.filter(this, operand);
  }

  Filter equalTo(JsonNode operand) {
    return operand.isNull() ? isNull() : compare(Comparison.EQ, operand);
  }

  Filter exists(JsonNode operand) {
    return Codecs.BOOLEAN.read(operand).equals("t") ? new Filter.Not(isNull()) : isNull();
  }

  /** Compares the field with a value of its own type. */
  Filter compare(Comparison comparison, JsonNode operand) {
    return compare(comparison, codec.read(present(operand)));
  }

  /** Compares the field with an operand that is PostgreSQL's text already. */
  Filter compare(Comparison comparison, String value) {
    return new Filter.Test(field, pathSlot, comparison, operands.add(value, origin));
  }

  /** Text that matches itself alone in a LIKE pattern. */
  static String escapeLike(String text) {
    return text.replace("\\", "\\\\").replace("%", "\\%").replace("_", "\\_");
  }

  Filter in(JsonNode operand) {
    if (!operand.isArray()) {
      throw new InvalidValue("invalid_type", "must be an array");
    }
    if (operands.areOfRule() && operand.findValue(Clause.CALLER) != null) {
      return new Filter.Any(operand.valueStream().map(value -> test(Operator.EQ, value)).toList());
    }
    List<String> values =
        operand.valueStream().filter(value -> !value.isNull()).map(codec::read).toList();
    Filter any =
        values.isEmpty()
            ? Filter.NOTHING
            : codec instanceof ArrayCodec
                // PostgreSQL has no array of arrays.
                ? new Filter.Any(
                    values.stream().map(value -> compare(Comparison.EQ, value)).toList())
                : compare(Comparison.IN, Literals.arrayOf(values, field.type().delimiter()));
    return values.size() == operand.size() ? any : new Filter.Any(List.of(any, isNull()));
  }

  private boolean isCaller(JsonNode operand) {
    return operands.areOfRule() && operand.has(Clause.CALLER);
  }

  private Filter withCaller(Operator operator, JsonNode operand) {
    JsonNode name = operand.get(Clause.CALLER);
    if (operand.size() > 1 || !name.isTextual() || name.asText().isBlank()) {
      throw new InvalidValue(
          "invalid_type", "must name one value of the caller, as in {$caller: id}");
    }
    BiFunction<Comparison, CallerOperand.Form, Filter> test =
        (comparison, form) ->
            new Filter.Test(
                field,
                pathSlot,
                comparison,
                operands.addCaller(new CallerOperand(name.asText(), field, form), origin));
    boolean array = codec instanceof ArrayCodec;
    boolean text =
        array
            ? ((ArrayCodec) codec).item().schema().path("type").asText().equals("string")
            : codec.isText() || codec.isJson();
    if (text
        && operands.isLogin(name.asText())
        && (array
            ? operator == Operator.CONTAINS
            : operator == Operator.EQ || operator == Operator.IN)) {
      return test.apply(Comparison.EQ_IGNORING_CASE, CallerOperand.Form.TEXT);
    }
    if (operator == (array ? Operator.CONTAINS : Operator.IN)
        || (operator == Operator.EQ && codec.isJson())) {
      return array
          ? test.apply(Comparison.HOLDS, CallerOperand.Form.ITEM)
          : test.apply(Comparison.IN, CallerOperand.Form.LIST);
    }
    return switch (operator) {
      case NE -> new Filter.Not(withCaller(Operator.EQ, operand));
      case NIN -> new Filter.Not(withCaller(Operator.IN, operand));
      case EQ, GT, GTE, LT, LTE ->
          test.apply(Comparison.valueOf(operator.name()), CallerOperand.Form.VALUE);
      default ->
          throw new InvalidValue(
              "unknown_operator",
              "cannot use $caller under $"
                  + operator.word()
                  + ". Use $eq, $ne, $gt, $gte, $lt, $lte or "
                  + (array ? "$contains" : "$in"));
    };
  }

  Filter contains(JsonNode operand) {
    if (codec instanceof ArrayCodec) {
      if (!field.type().ordered()) {
        throw new InvalidValue(
            "unknown_operator", "cannot be used: PostgreSQL cannot compare the items of " + field);
      }
      return compare(
          Comparison.HOLDS,
          codec.read(operand.isArray() ? operand : Json.array().add(present(operand))));
    }
    if (field.type().traits().span() != PgType.Span.NONE) {
      return compare(
          Comparison.HOLDS, span(operand.isNumber() ? operand.asText() : codec.read(operand)));
    }
    if (!codec.isJson()) {
      return like("%", operand, "%");
    }
    Filter holds = compare(Comparison.HOLDS, operand);
    return pathSlot != Filter.NO_SLOT && operand.isTextual()
        ? new Filter.Any(List.of(holds, like("%", operand, "%")))
        : holds;
  }

  Filter like(String before, JsonNode operand, String after) {
    if (!codec.isJson() && codec.textSql().isEmpty()) {
      throw new InvalidValue(
          "unknown_operator", "is for text, and " + field + " is not text. Use gte and lte.");
    }
    String text = Codecs.TEXT.read(operand);
    return compare(Comparison.like(text), before + escapeLike(text) + after);
  }

  /** A single value is sought as the range that holds it alone, so one operator does for both. */
  private String span(String text) {
    boolean whole = text.matches("(?s)[\\[({].*|empty");
    String range = whole ? text : "[" + Literals.quote(text) + "," + Literals.quote(text) + "]";
    return field.type().traits().span() == PgType.Span.MULTIRANGE && !range.startsWith("{")
        ? "{" + range + "}"
        : range;
  }

  private Filter isNull() {
    return new Filter.Test(field, pathSlot, Comparison.IS_NULL, Filter.NO_SLOT);
  }

  private static JsonNode present(JsonNode operand) {
    if (operand.isNull()) {
      throw new InvalidValue("invalid_type", "must not be null with this operator");
    }
    return operand;
  }

  private static boolean isJsonArray(String text) {
    try {
      return text.startsWith("[") && Json.parse(text).isArray();
    } catch (IllegalArgumentException e) {
      return false;
    }
  }
}
