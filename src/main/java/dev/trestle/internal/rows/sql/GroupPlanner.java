package dev.trestle.internal.rows.sql;

import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.GroupTerm;
import dev.trestle.internal.rows.query.Origin;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.jooq.Field;
import org.jooq.QueryPart;
import org.jooq.Table;
import org.jooq.impl.DSL;

/** The SQL that groups the rows that a caller may see. */
final class GroupPlanner {
  private final Conditions conditions;
  private final Origin.Groups groups;
  private final Source base;
  private final Map<List<Relation>, Source> parents = new HashMap<>();
  private Table<?> from;

  GroupPlanner(Conditions conditions, Origin.Groups groups) {
    this.conditions = conditions;
    this.groups = groups;
    base = conditions.draft().source(groups.base());
    from = base.table();
  }

  /** Its columns are those of the result's fields. */
  QueryPart rows(ApiResource result) {
    List<Field<Object>> values =
        IntStream.range(0, groups.terms().size())
            .mapToObj(i -> value(groups.terms().get(i)).as(result.fields().get(i).column().name()))
            .toList();
    QueryPart rows = DSL.select(values).from(from).where(conditions.rows(base, groups.filter()));
    // By their places, since two uses of the zone would be two parameters.
    String places =
        IntStream.rangeClosed(1, values.size())
            .filter(i -> groups.terms().get(i - 1).kind() == GroupTerm.Kind.BY)
            .mapToObj(Integer::toString)
            .collect(Collectors.joining(", "));
    return places.isEmpty() ? rows : DSL.sql("{0} group by " + places, rows);
  }

  /** Puts a field such as {@code sum.total} inside an object {@code sum}. */
  static RowLayout nested(RowLayout flat) {
    Map<String, List<RowLayout.Member>> objects = new LinkedHashMap<>();
    for (RowLayout.Member member : flat.members()) {
      RowLayout.Value value = (RowLayout.Value) member;
      String[] parts = value.field().name().split("\\.", 2);
      objects
          .computeIfAbsent(parts[0], name -> new ArrayList<>())
          .add(
              new RowLayout.Value(
                  RowLayout.key(parts[parts.length - 1]),
                  value.field(),
                  value.cell(),
                  value.ownerCell()));
    }
    RowLayout.Value count = (RowLayout.Value) Objects.requireNonNull(objects.get("count")).get(0);
    return new RowLayout(
        objects.entrySet().stream()
            .<RowLayout.Member>map(
                object ->
                    object.getKey().equals("count")
                        ? count
                        : new RowLayout.One(
                            RowLayout.key(object.getKey()),
                            count.cell(),
                            new RowLayout(object.getValue())))
            .toList());
  }

  private Field<Object> value(GroupTerm term) {
    ApiField field = term.field();
    if (field == null) {
      return DSL.field("count(*)");
    }
    Source source = sourceOf(term.path());
    return switch (term.kind()) {
      case BY ->
          term.unit().isEmpty()
              ? source.comparable(field)
              : cut(source.column(field), field.codec().hasTimeZone(), term.unit());
      case COUNT, DISTINCT -> DSL.field("count(distinct {0})", source.comparable(field));
      case SUM, AVG -> DSL.field(field.codec().totalSql(term.kind().word()), source.column(field));
      case MIN, MAX -> DSL.field(term.kind().word() + "({0})", source.comparable(field));
    };
  }

  /** A date, and a timestamp with no zone, are cut as they stand. */
  private Field<Object> cut(Field<Object> time, boolean zoned, String unit) {
    Field<Object> zone = conditions.draft().value(new Bind.Slot(groups.zoneSlot()));
    if (unit.equals("hour")) {
      return DSL.field(
          zoned ? "date_trunc('hour', {0}, {1})" : "date_trunc('hour', {0})", time, zone);
    }
    return DSL.field(
        zoned
            ? "date_trunc({2}, {0} at time zone {1}::text)::date"
            : "date_trunc({2}, {0}::timestamp)::date",
        time,
        zone,
        DSL.inline(unit));
  }

  /** A parent that the caller may not see is null. */
  private Source sourceOf(List<Relation> path) {
    Source known = path.isEmpty() ? base : parents.get(path);
    if (known != null) {
      return known;
    }
    Source near = sourceOf(path.subList(0, path.size() - 1));
    Relation step = path.get(path.size() - 1);
    Source far = conditions.draft().source(step.last());
    from = from.leftJoin(far.table()).on(conditions.related(near, step, far));
    parents.put(path, far);
    return far;
  }
}
