package dev.trestle.internal.plan;

import dev.trestle.internal.model.ApiField;
import dev.trestle.internal.query.Filter;
import dev.trestle.internal.schema.PgType;
import java.util.Objects;
import java.util.Optional;
import java.util.function.IntFunction;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.impl.DSL;

/** The SQL of each comparison. */
record FieldTests(Source source, IntFunction<Field<Object>> operands) {
  private static final Pattern CONFIGURATION =
      Pattern.compile(
          "to_tsvector\\(\\s*'([\\w.]+)'\\s*(?:::\\s*regconfig\\s*)?,|\\\\000(pg_catalog\\.\\w+)\\\\000");

  Condition test(Filter.Test test) {
    ApiField field = test.field();
    boolean json = field.type().isJson();
    Field<Object> subject =
        test.pathSlot() == Filter.NO_SLOT
            ? source.comparable(field)
            : DSL.field("({0} #> {1})", source.comparable(field), operands.apply(test.pathSlot()));
    if (test.comparison() == Filter.Comparison.IS_NULL) {
      return json ? DSL.condition("coalesce({0}, 'null') = 'null'", subject) : subject.isNull();
    }
    Field<Object> operand = operand(test);
    return switch (test.comparison()) {
      case GT -> ordered(subject, ">", operand, json);
      case GTE -> ordered(subject, ">=", operand, json);
      case LT -> ordered(subject, "<", operand, json);
      case LTE -> ordered(subject, "<=", operand, json);
      case IN -> DSL.condition("{0} = any({1})", subject, operand);
      case HOLDS -> DSL.condition("{0} @> {1}", subject, operand);
      case LIKE ->
          DSL.condition(
              json
                  ? "jsonb_typeof({0}) = 'string' and {0} #>> '{}' ilike {1}"
                  : "{0}::text collate \"default\" ilike {1}",
              subject,
              operand);
      default -> subject.eq(operand);
    };
  }

  /**
   * A type that is compared as text is first printed as PostgreSQL would, since it has many
   * spellings.
   */
  private Field<Object> operand(Filter.Test test) {
    PgType type = test.field().type();
    Field<Object> operand = operands.apply(test.slot());
    boolean single =
        test.comparison() != Filter.Comparison.IN && test.comparison() != Filter.Comparison.LIKE;
    return single && !type.ordered() && !type.isJson() && !type.schema().isEmpty()
        ? DSL.field("{0}::{1}::text", operand, DSL.name(type.schema(), type.name()))
        : operand;
  }

  /** Words must be stemmed as the vector's were, so the language is taken from what fills it. */
  Condition words(Filter.Words words) {
    Stream<String> triggers =
        source.resource().table().triggers().stream()
            .map(trigger -> trigger.source() + trigger.arguments());
    Optional<String> language =
        Stream.concat(Stream.ofNullable(words.vector().column().defaultValue()), triggers)
            .map(CONFIGURATION::matcher)
            .filter(Matcher::find)
            .map(found -> Objects.requireNonNullElse(found.group(1), found.group(2)))
            .findFirst();
    Field<Object> text = operands.apply(words.slot());
    return DSL.condition(
        "{0} @@ websearch_to_tsquery({1})",
        source.column(words.vector()),
        language.isPresent()
            ? DSL.sql("{0}::regconfig, {1}", DSL.inline(language.get()), text)
            : text);
  }

  /**
   * jsonb orders all its kinds against one another; a number is not "greater than" a string here.
   */
  private static Condition ordered(
      Field<Object> subject, String operator, Field<Object> operand, boolean json) {
    return DSL.condition(
        "{0} "
            + operator
            + " {1}"
            + (json ? " and jsonb_typeof({0}) = jsonb_typeof({1}::jsonb)" : ""),
        subject,
        operand);
  }
}
