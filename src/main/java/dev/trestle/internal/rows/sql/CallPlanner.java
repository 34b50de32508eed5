package dev.trestle.internal.rows.sql;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiFunction;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.rows.query.Origin;
import dev.trestle.internal.store.catalog.Routine;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.jooq.Condition;
import org.jooq.Name;
import org.jooq.QueryPart;
import org.jooq.impl.DSL;

/** The SQL that calls a function or a procedure. */
record CallPlanner(Conditions conditions) {
  Plan invoke(Origin.Call call) {
    ApiFunction function = call.function();
    SqlDraft draft = conditions.draft();
    draft.listResultOf(function, call.readOnly());
    if (!function.isProcedure()) {
      return Plan.bare(
          draft.render(
              DSL.sql(
                  function.returnsServedRows()
                      ? "select array(select {0})::text"
                      : "select count(*) from {0}",
                  expression(call))));
    }
    List<ApiField> fields = function.result().fields();
    Sql sql = draft.render(DSL.sql("call {0}", expression(call)));
    return new Plan(sql, fields.size(), RowLayout.of(fields, fields));
  }

  QueryPart rows(Origin.Call call) {
    return rows(call.function(), call.readOnly(), true, expression(call));
  }

  QueryPart rows(Origin.Returned returned) {
    QueryPart table = SqlDraft.verbatim(returned.function().result().table().name().sql());
    // Rows that the function has deleted cannot be looked up. With the caller's rights, it has met
    // the policies itself.
    return rows(
        returned.function(),
        false,
        returned.function().routine().runsAsOwner(),
        DSL.sql(
            "unnest({0}::{1}[])", conditions.draft().value(new Bind.Slot(returned.slot())), table));
  }

  private QueryPart rows(ApiFunction function, boolean readOnly, boolean lookUp, QueryPart from) {
    ApiResource result = function.result();
    Source stored = conditions.draft().source(result);
    conditions.draft().listResultOf(function, readOnly);
    Source row = conditions.draft().source(result);
    List<Name> columns =
        Stream.concat(
                result.fields().stream().map(field -> field.column().name()),
                Stream.of(Source.PLACE))
            .map(DSL::name)
            .toList();
    // The columns are named by their places, so nothing else would notice another result.
    Condition kept =
        DSL.condition(
            "true or {0}",
            SqlDraft.verbatim(
                result.fields().stream()
                    .map(
                        field ->
                            TypeCheck.of(
                                Names.quote(row.alias()) + "." + Names.quote(field.column().name()),
                                field.type(),
                                function.routine().name().schema()))
                    .collect(Collectors.joining(" and "))));
    if (function.returnsServedRows()) {
      // SQL's null comes as a row of nulls.
      kept =
          kept.and(
                  DSL.or(
                      result.fields().stream()
                          .map(field -> row.column(field).isNotNull())
                          .toList()))
              .and(lookUp ? isShownByPolicies(row, stored) : DSL.noCondition());
    }
    return DSL.sql(
        "select * from {0} with ordinality as {1} ({2}) where {3}",
        from, DSL.name(row.alias()), DSL.list(columns), kept);
  }

  /** A SECURITY DEFINER function reads past them. */
  private Condition isShownByPolicies(Source row, Source stored) {
    ApiResource table = row.resource();
    if (!table.access().isUnderPolicies(conditions.audience())) {
      return DSL.noCondition();
    }
    return Conditions.exists(
        stored,
        table.key().isEmpty()
            ? DSL.condition("{0}::text = {1}::text", stored.row(), row.row())
            : Conditions.joins(
                row, new Relation.Link(table, table.key(), table, table.key(), true), stored));
  }

  /**
   * Arguments go by name, which tells overloads apart. Those up to the last that has none go by
   * their place.
   */
  private QueryPart expression(Origin.Call call) {
    ApiFunction function = call.function();
    List<Routine.Parameter> passed = new ArrayList<>();
    List<QueryPart> values = new ArrayList<>();
    Iterator<ApiField> arguments = function.arguments().iterator();
    for (Routine.Parameter parameter : function.routine().parameters()) {
      int given =
          parameter.mode() == Routine.Mode.OUT ? -1 : call.given().indexOf(arguments.next());
      if (given >= 0 || (parameter.mode() == Routine.Mode.OUT && function.isProcedure())) {
        passed.add(parameter);
        values.add(
            DSL.sql(
                "{0}::{1}",
                given < 0
                    ? DSL.sql("null")
                    : conditions.draft().value(new Bind.Slot(call.firstSlot() + given)),
                SqlDraft.verbatim(parameter.cast())));
      }
    }
    int byPlace =
        passed.stream().map(function.routine()::goesByPlace).toList().lastIndexOf(true) + 1;
    return DSL.sql(
        "{0}({1})",
        SqlDraft.verbatim(function.routine().name().sql()),
        DSL.list(
            IntStream.range(0, passed.size())
                .mapToObj(
                    i ->
                        DSL.sql(
                            (passed.get(i).mode() == Routine.Mode.VARIADIC ? "variadic " : "")
                                + (i < byPlace ? "{0}" : "{1} => {0}"),
                            values.get(i),
                            DSL.name(passed.get(i).name())))
                .toList()));
  }
}
