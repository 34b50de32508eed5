package dev.trestle.internal.plan;

import dev.trestle.internal.model.ApiField;
import dev.trestle.internal.model.Relation;
import dev.trestle.internal.model.SortTerm;
import dev.trestle.internal.query.Filter;
import dev.trestle.internal.query.Order;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.SortField;
import org.jooq.impl.DSL;

/** An order as SQL, and the rows that follow a place in it. Nulls sort as the largest values. */
record Sorting(Conditions conditions, Order order) {
  List<SortField<Object>> fields(Source source) {
    return order.terms().stream()
        .map(term -> term.descending() ? value(source, term).desc() : value(source, term).asc())
        .toList();
  }

  Field<Object> value(Source source, SortTerm term) {
    return value(source, term.path(), term.field());
  }

  /**
   * Conditions that together match the rows after a cursor, each row once. Each is a range that an
   * index on the order can jump to, which one condition with ORs would not be.
   */
  List<Function<Source, Condition>> after(List<Integer> slots) {
    List<Function<Source, Condition>> ranges = new ArrayList<>();
    List<SortTerm> terms = order.terms();
    for (int i = 0; i < terms.size(); i++) {
      int at = i;
      SortTerm term = terms.get(i);
      Function<Source, Condition> tied = source -> tied(source, slots.subList(0, at));
      if (slots.get(i) == Filter.NO_SLOT) {
        if (term.descending()) {
          ranges.add(source -> tied.apply(source).and(value(source, term).isNotNull()));
        }
        continue;
      }
      if (i == 0 || !continuesRun(slots, i)) {
        ranges.add(source -> tied.apply(source).and(beyond(source, slots, at)));
      }
      if (term.isNullable() && !term.descending()) {
        ranges.add(source -> tied.apply(source).and(value(source, term).isNull()));
      }
    }
    return ranges.isEmpty() ? List.of(source -> DSL.falseCondition()) : ranges;
  }

  /** Neighbouring terms of one direction are compared as one row. */
  private boolean continuesRun(List<Integer> slots, int i) {
    return slots.get(i) != Filter.NO_SLOT
        && slots.get(i - 1) != Filter.NO_SLOT
        && order.terms().get(i).descending() == order.terms().get(i - 1).descending();
  }

  private Condition beyond(Source source, List<Integer> slots, int start) {
    List<Field<Object>> values = new ArrayList<>();
    List<Field<Object>> places = new ArrayList<>();
    for (int i = start; i < slots.size() && (i == start || continuesRun(slots, i)); i++) {
      values.add(value(source, order.terms().get(i)));
      places.add(place(slots.get(i)));
    }
    return DSL.condition(
        order.terms().get(start).descending() ? "({0}) < ({1})" : "({0}) > ({1})",
        DSL.list(values),
        DSL.list(places));
  }

  private Condition tied(Source source, List<Integer> slots) {
    return DSL.and(
        IntStream.range(0, slots.size())
            .mapToObj(
                i -> {
                  Field<Object> value = value(source, order.terms().get(i));
                  return slots.get(i) == Filter.NO_SLOT
                      ? value.isNull()
                      : value.eq(place(slots.get(i)));
                })
            .toList());
  }

  private Field<Object> place(int slot) {
    return conditions.draft().value(new Bind.Slot(slot));
  }

  private Field<Object> value(Source source, List<Relation> path, ApiField field) {
    if (path.isEmpty()) {
      return source.comparable(field);
    }
    Source target = conditions.draft().source(path.get(0).target());
    return DSL.field(
        DSL.select(value(target, path.subList(1, path.size()), field))
            .from(target.table())
            .where(conditions.related(source, path.get(0), target)));
  }
}
