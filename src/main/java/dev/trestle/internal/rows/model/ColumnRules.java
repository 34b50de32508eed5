package dev.trestle.internal.rows.model;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.DecimalNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.Constraint;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.validation.Rule;
import dev.trestle.validation.Rules;
import java.math.BigDecimal;
import java.math.RoundingMode;
import java.util.ArrayList;
import java.util.List;
import java.util.function.UnaryOperator;

/** The rules that a column's size, its domain and its table's checks imply. */
final class ColumnRules {
  private static final int HEADER = 4;

  private ColumnRules() {}

  /**
   * A trigger runs before a table's checks. Where it may change the value, they are only described.
   */
  static Rule<Object> of(Column column, TableInfo table, boolean triggered) {
    List<Rule<?>> rules = new ArrayList<>(List.of(ofType(column.type(), column.modifier())));
    for (Constraint.Check check : table.constraints(Constraint.Check.class)) {
      if (check.columns().contains(column.name())) {
        Rule<Object> rule =
            asStored(
                Rule.all(CheckParser.rules(check.definition(), column.name(), column.type())),
                column.type(),
                column.modifier());
        rules.add(triggered ? Rule.of((value, at) -> value, rule::describe) : rule);
      }
    }
    return Rule.all(rules);
  }

  private static Rule<Object> ofType(PgType type, int modifier) {
    PgType element = type.element();
    if (element != null) {
      return items(
          ofType(
              element,
              Math.max(modifier, element.domain() == null ? -1 : element.domain().modifier())));
    }
    List<Rule<?>> rules = new ArrayList<>();
    if (modifier >= HEADER && type.is("varchar", "bpchar")) {
      rules.add(Rules.maxLength(modifier - HEADER));
    }
    if (modifier > 0 && type.is("bit", "varbit")) {
      rules.addAll(
          List.of(Rules.minLength(type.is("bit") ? modifier : 0), Rules.maxLength(modifier)));
    }
    if (modifier >= HEADER && type.is("numeric")) {
      rules.add(precision(modifier));
    }
    type.checks().values().forEach(check -> rules.addAll(CheckParser.rules(check, "VALUE", type)));
    return asStored(Rule.all(rules), type, modifier);
  }

  private static Rule<Object> items(Rule<Object> item) {
    return Rule.of(
        (value, at) -> {
          for (int i = 0; i < value.size(); i++) {
            (value.get(i).isArray() ? items(item) : item).apply(value.get(i), at.at(i));
          }
          return value;
        },
        schema -> item.describe(schema.withObjectProperty("items")));
  }

  private static Rule<Object> precision(int modifier) {
    int wholeDigits = ((modifier - HEADER) >> 16) - scale(modifier);
    BigDecimal limit = BigDecimal.ONE.scaleByPowerOfTen(wholeDigits);
    return Rule.of(
        (value, at) -> {
          if (value.isNumber()
              ? value.decimalValue().abs().compareTo(limit) >= 0
              : !value.asText().equals("NaN")) {
            String bounds = "must be greater than -%1$s and less than %1$s";
            at.reject("out_of_range", bounds.formatted(limit.toPlainString()));
          }
          return value;
        },
        schema -> {});
  }

  private static int scale(int modifier) {
    return (((modifier - HEADER) & 0x7ff) ^ 1024) - 1024;
  }

  /** PostgreSQL rounds and trims before it checks, and we must not refuse what it would take. */
  private static Rule<Object> asStored(Rule<Object> rule, PgType type, int modifier) {
    UnaryOperator<JsonNode> stored = storing(type, modifier);
    return Rule.of(
        (value, at) -> {
          rule.apply(stored.apply(value), at);
          return value;
        },
        rule::describe);
  }

  private static UnaryOperator<JsonNode> storing(PgType type, int modifier) {
    if (type.is("bpchar")) {
      return value -> dropSpaces(value, 0);
    }
    if (type.is("varchar") && modifier >= HEADER) {
      return value -> dropSpaces(value, modifier - HEADER);
    }
    if (type.is("numeric") && modifier >= HEADER) {
      return number(number -> number.setScale(scale(modifier), RoundingMode.HALF_UP));
    }
    if (type.is("float4")) {
      return number(number -> BigDecimal.valueOf(number.floatValue()));
    }
    return type.is("float8")
        ? number(number -> BigDecimal.valueOf(number.doubleValue()))
        : value -> value;
  }

  private static UnaryOperator<JsonNode> number(UnaryOperator<BigDecimal> rounding) {
    return value ->
        value.isTextual() && value.textValue().matches("NaN|-?Infinity")
            ? value
            : DecimalNode.valueOf(
                rounding.apply(
                    value.isNumber() ? value.decimalValue() : new BigDecimal(value.textValue())));
  }

  private static JsonNode dropSpaces(JsonNode value, int keep) {
    String text = value.asText();
    int end = text.length();
    for (int excess = text.codePointCount(0, end) - keep;
        excess > 0 && text.charAt(end - 1) == ' ';
        excess--) {
      end--;
    }
    return end == text.length() ? value : TextNode.valueOf(text.substring(0, end));
  }
}
