package dev.trestle.internal.rows.sql;

import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.catalog.ServerTraits;
import dev.trestle.internal.store.codec.ArrayCodec;
import dev.trestle.internal.store.codec.Codec;
import java.util.Objects;
import java.util.Optional;
import java.util.function.IntFunction;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.QueryPart;
import org.jooq.impl.DSL;

/** The SQL of each comparison. */
record FieldTests(Source source, ServerTraits server, IntFunction<Field<Object>> operands) {
  Condition test(Filter.Test test) {
    ApiField field = test.field();
    Field<Object> subject =
        test.pathSlot() == Filter.NO_SLOT
            ? source.comparable(field)
            : DSL.field("({0} #> {1})", source.comparable(field), operands.apply(test.pathSlot()));
    return switch (test.comparison()) {
      case IS_NULL ->
          field.codec().isJson()
              ? DSL.condition("coalesce({0}, 'null') = 'null'", subject)
              : subject.isNull();
      case EQ -> Source.compare(subject, field, "=", operand(test));
      case GT -> ordered(subject, ">", test);
      case GTE -> ordered(subject, ">=", test);
      case LT -> ordered(subject, "<", test);
      case LTE -> ordered(subject, "<=", test);
      case IN -> Source.compare(subject, field, "=", DSL.sql("any({0})", operand(test)));
      case EQ_IGNORING_CASE -> equalIgnoringCase(subject, test);
      case LIKE, LIKE_BEYOND_ASCII, LIKE_WITH_SIGMA ->
          field.codec().isJson()
              ? DSL.condition("jsonb_typeof({0}) = 'string'", subject)
                  .and(like(DSL.field("({0} #>> '{}')", subject), test))
              : like(DSL.field(field.codec().textSql().orElseThrow(), subject), test);
      default -> DSL.condition(test.comparison().sql(), subject, operand(test), caseCollation());
    };
  }

  /**
   * A type that is compared as text is first printed as PostgreSQL would, since it has many
   * spellings.
   */
  private Field<Object> operand(Filter.Test test) {
    PgType type = test.field().type();
    Field<Object> operand = operands.apply(test.slot());
    Codec codec = test.field().codec();
    Optional<String> cast = codec.comparedAs(type);
    String array = test.comparison() == Filter.Comparison.IN ? "[]" : "";
    return cast.isPresent() && !codec.isJson() && !type.schema().isEmpty()
        ? DSL.field(
            "{0}::{1}" + array + "::" + cast.get() + array,
            operand,
            DSL.name(type.schema(), type.name()))
        : operand;
  }

  private QueryPart caseCollation() {
    return SqlDraft.verbatim(Objects.requireNonNullElse(server.caseCollation(), "\"default\""));
  }

  private Condition equalIgnoringCase(Field<Object> subject, Filter.Test test) {
    Field<Object> operand = operands.apply(test.slot());
    ApiField field = test.field();
    if (field.codec() instanceof ArrayCodec) {
      return DSL.condition(
          "exists (select from unnest({0}) as items (item) where {1})",
          subject, sameLetters(DSL.field("items.item"), operand));
    }
    if (field.codec().isJson()) {
      return DSL.condition("jsonb_typeof({0}) = 'string'", subject)
          .and(sameLetters(DSL.field("({0} #>> '{}')", subject), operand));
    }
    Condition same = sameLetters(subject, operand);
    // The index of a citext column is on the column itself.
    return field.codec().ignoresCase()
        ? Source.compare(subject, field, "=", operand).and(same)
        : same;
  }

  /** Lower case alone would take the Turkish dotted I for an i, and so another domain for this. */
  private static Condition sameLetters(Field<Object> text, Field<Object> operand) {
    return DSL.condition(
        "lower({0}::text collate \"default\") = lower({1}::text) and upper({0}::text collate \"default\") = upper({1}::text)",
        text, operand);
  }

  /** Plain ILIKE wherever it is right, since that is what a trigram index serves. */
  private Condition like(Field<Object> text, Filter.Test test) {
    Field<Object> pattern = operands.apply(test.slot());
    QueryPart cases =
        SqlDraft.verbatim(
            test.comparison() == Filter.Comparison.LIKE || server.caseCollation() == null
                ? "\"default\""
                : server.caseCollation());
    Condition caseless =
        DSL.condition(
            test.comparison() == Filter.Comparison.LIKE_WITH_SIGMA
                ? "upper({0} collate {2}) like upper({1}::text collate {2})"
                : "{0} collate {2} ilike {1}",
            text,
            pattern,
            cases);
    Column.Collation own = test.field().column().collation();
    return own == null || own.exact() || !server.hasLikeInEveryCollation()
        ? caseless
        : caseless.or(
            DSL.condition(
                "lower({0} collate {2}) collate {3} like lower({1}::text collate {2}) collate {3}",
                text, pattern, caseCollation(), SqlDraft.verbatim(own.sql())));
  }

  /**
   * jsonb orders all its kinds against one another; a number is not "greater than" a string here.
   */
  private Condition ordered(Field<Object> subject, String symbol, Filter.Test test) {
    Field<Object> operand = operand(test);
    Condition compared = Source.compare(subject, test.field(), symbol, operand);
    return test.field().codec().isJson()
        ? compared.and(
            DSL.condition("jsonb_typeof({0}) = jsonb_typeof({1}::jsonb)", subject, operand))
        : compared;
  }
}
