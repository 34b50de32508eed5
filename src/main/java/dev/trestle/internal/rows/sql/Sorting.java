package dev.trestle.internal.rows.sql;

import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.model.SortTerm;
import dev.trestle.internal.rows.query.Filter;
import dev.trestle.internal.rows.query.Order;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.SortField;
import org.jooq.impl.DSL;

/** An order as SQL, and the rows that follow a place in it. Nulls sort as the largest values. */
record Sorting(Conditions conditions, Order order) {
  List<SortField<Object>> fields(Source source) {
    return Stream.concat(
            order.terms().stream()
                .map(
                    term ->
                        term.descending() ? value(source, term).desc() : value(source, term).asc()),
            source.place().map(Field::asc))
        .toList();
  }

  Field<Object> value(Source source, SortTerm term) {
    // The cast to jsonb fails for some values that json can hold, such as an escaped U+0000.
    return term.tieBreaker() && !term.field().type().ordered()
        ? DSL.field("{0}::text", source.column(term.field()))
        : value(source, term.path(), term.field());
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

  /**
   * Neighbouring terms of one direction are compared as one row, if one operator does for them all.
   */
  private boolean continuesRun(List<Integer> slots, int i) {
    return slots.get(i) != Filter.NO_SLOT
        && slots.get(i - 1) != Filter.NO_SLOT
        && operators(i).equals(operators(i - 1))
        && order.terms().get(i).descending() == order.terms().get(i - 1).descending();
  }

  private List<String> operators(int term) {
    return order.terms().get(term).field().type().traits().operators();
  }

  private Condition beyond(Source source, List<Integer> slots, int start) {
    List<Field<Object>> values = new ArrayList<>();
    List<Field<Object>> places = new ArrayList<>();
    for (int i = start; i < slots.size() && (i == start || continuesRun(slots, i)); i++) {
      values.add(value(source, order.terms().get(i)));
      places.add(place(slots.get(i)));
    }
    SortTerm first = order.terms().get(start);
    return Source.compare(
        DSL.sql("({0})", DSL.list(values)),
        first.field(),
        first.descending() ? "<" : ">",
        DSL.sql("({0})", DSL.list(places)));
  }

  private Condition tied(Source source, List<Integer> slots) {
    return DSL.and(
        IntStream.range(0, slots.size())
            .mapToObj(
                i -> {
                  Field<Object> value = value(source, order.terms().get(i));
                  return slots.get(i) == Filter.NO_SLOT
                      ? value.isNull()
                      : Source.compare(
                          value, order.terms().get(i).field(), "=", place(slots.get(i)));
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
    Source target = conditions.draft().source(path.get(0).last());
    return DSL.field(
        DSL.select(value(target, path.subList(1, path.size()), field))
            .from(target.table())
            .where(conditions.related(source, path.get(0), target)));
  }
}
