package dev.trestle.internal.feature.convert;

import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.Optional;
import org.jooq.Field;
import org.jooq.QueryPart;
import org.jooq.SortField;
import org.jooq.SortOrder;
import org.jooq.VisitContext;
import org.jooq.VisitListener;
import org.jooq.impl.DSL;
import org.jooq.impl.QOM;
import org.jspecify.annotations.Nullable;

/** Writes the expressions that PostgreSQL spells as the source does, but works out differently. */
record SourceMeanings(boolean sqlite) implements VisitListener {
  private static final String SMALL = "abcdefghijklmnopqrstuvwxyz";
  private static final String CAPITALS = SMALL.toUpperCase(Locale.ROOT);

  @Override
  public void visitStart(VisitContext visit) {
    QueryPart part = visit.queryPart();
    if (part instanceof QOM.Greatest<?> greatest) {
      visit.queryPart(nullIfAnyIs("greatest", greatest.$arg1()));
    } else if (part instanceof QOM.Least<?> least) {
      visit.queryPart(nullIfAnyIs("least", least.$arg1()));
    } else if (part instanceof SortField<?> term
        && !(part instanceof Field)
        && term.$nullOrdering() == null) {
      visit.queryPart(term.getOrder() == SortOrder.DESC ? term.nullsLast() : term.nullsFirst());
    } else if (sqlite) {
      inSqlite(part).ifPresent(visit::queryPart);
    }
  }

  /** A cast cuts the fraction off, a half rounds away from zero, and only A to Z have a case. */
  private static Optional<QueryPart> inSqlite(@Nullable QueryPart part) {
    if (part instanceof QOM.Cast<?> cast && cast.getDataType().isInteger()) {
      return Optional.of(DSL.field("trunc(({0})::text::numeric)::bigint", cast.$field()));
    }
    if (part instanceof QOM.Round<?> round) {
      return Optional.of(
          DSL.field(
              "round(({0})::numeric, {1})",
              round.$value(),
              Objects.<QueryPart>requireNonNullElse(round.$decimals(), DSL.inline(0))));
    }
    if (part instanceof QOM.Upper upper) {
      return Optional.of(
          DSL.field(
              "translate({0}, {1}, {2})",
              upper.$string(), DSL.inline(SMALL), DSL.inline(CAPITALS)));
    }
    return part instanceof QOM.Lower lower
        ? Optional.of(
            DSL.field(
                "translate({0}, {1}, {2})",
                lower.$string(), DSL.inline(CAPITALS), DSL.inline(SMALL)))
        : Optional.empty();
  }

  private static QueryPart nullIfAnyIs(String function, List<? extends Field<?>> values) {
    return DSL.field(
        "case when {0} then " + function + "({1}) end",
        DSL.and(values.stream().map(Field::isNotNull).toList()),
        DSL.list(values));
  }
}
