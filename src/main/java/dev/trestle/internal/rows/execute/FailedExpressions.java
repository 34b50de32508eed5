package dev.trestle.internal.rows.execute;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.query.Operands;
import dev.trestle.internal.rows.sql.Sql;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.store.catalog.Catalog;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.Constraint;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.validation.Validation;
import dev.trestle.validation.ValidationException;
import java.sql.ResultSet;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;
import org.postgresql.util.ServerErrorMessage;

/**
 * Finds the fields whose values made a check, a generated column or an index fail. PostgreSQL names
 * none of them, so each expression is tried on the values that were sent.
 */
record FailedExpressions(Database database, Catalog catalog, Attempt attempt) {
  /** Arithmetic, a call or a cast. A plain comparison cannot fail. */
  private static final Pattern FALLIBLE =
      Pattern.compile("\\s[-+*/%^~]\\*?\\s|\\w\\(|[\\w\"]\\)::|AT TIME ZONE");

  private record Expression(TableInfo table, String sql, List<String> columns, String outcome) {}

  /** Empty unless it is an error about a value, and its expression is found. */
  Optional<RuntimeException> explain(DataAccessException e, @Nullable Sql sql, Operands operands) {
    ServerErrorMessage error = SqlErrors.errorOf(e);
    RowInput input = attempt.input();
    if (error == null
        || !e.sqlState().startsWith("22")
        || SqlErrors.isRaised(error)
        || SqlErrors.originOf(error, sql, operands) != null) {
      return Optional.empty();
    }
    List<Expression> candidates =
        tables().flatMap(this::of).filter(one -> !written(one).isEmpty()).toList();
    List<Expression> known =
        candidates.stream().filter(one -> written(one).size() == one.columns.size()).toList();
    Optional<Expression> failed =
        known.isEmpty()
            ? Optional.empty()
            : database.investigate(
                () -> known.stream().filter(one -> fails(one, input)).findFirst());
    // The others also read stored values. An error that has a context may be a trigger's.
    List<Expression> blamed =
        failed
            .map(List::of)
            .orElse(
                candidates.stream()
                    .filter(one -> error.getWhere() == null && !known.contains(one))
                    .toList());
    Validation at = Validation.start(null).at(attempt.place());
    String code = e.sqlState().matches("22003|22008") ? "out_of_range" : "check_failed";
    for (Expression one : blamed) {
      for (ApiField field : attempt.blamed(written(one))) {
        at.at(field.name()).reject(code, one.outcome + ": " + SqlErrors.reasonOf(e.sqlState()));
      }
    }
    try {
      at.finish();
      return Optional.empty();
    } catch (ValidationException faults) {
      return Optional.of(faults);
    }
  }

  private Stream<TableInfo> tables() {
    TableInfo own = attempt.resource().table();
    return own.view()
        ? own.definition().reads().stream().flatMap(name -> catalog.table(name).stream())
        : Stream.of(own);
  }

  private Stream<Expression> of(TableInfo table) {
    return Stream.of(
            table.columns().stream()
                .filter(column -> column.filling() == Column.Filling.GENERATED && !table.view())
                .map(
                    column ->
                        new Expression(
                            table,
                            stored(column),
                            column.sources(),
                            "cannot be used in a generated column")),
            table.constraints(Constraint.Check.class).stream()
                .filter(check -> FALLIBLE.matcher(check.definition()).find())
                .map(
                    check ->
                        new Expression(
                            table,
                            check.definition().replaceAll("^CHECK |[A-Z ]+$", ""),
                            check.columns(),
                            "fails the constraint " + check.name())),
            catalog.indexes().getOrDefault(table.name(), List.of()).stream()
                .flatMap(index -> index.terms().stream())
                .filter(term -> table.column(term).isEmpty())
                .map(
                    term ->
                        new Expression(
                            table,
                            term,
                            table.columns().stream()
                                .map(Column::name)
                                .filter(name -> Names.mentions(term, name))
                                .toList(),
                            "cannot be indexed")))
        .flatMap(some -> some);
  }

  /** A cast would cut a text that is too long, where storing it fails. */
  private static String stored(Column column) {
    String value = "(" + column.defaultValue() + ")::" + column.type().sql();
    if (column.modifier() < 0 || !column.type().is("numeric", "varchar", "bpchar")) {
      return value;
    }
    return "pg_catalog.%s(%s, %s%s)"
        .formatted(
            column.type().name(),
            value,
            column.modifier(),
            column.type().is("numeric") ? "" : ", false");
  }

  private List<ApiField> written(Expression expression) {
    return expression.columns.stream()
        .flatMap(
            name ->
                attempt
                    .resource()
                    .fieldsFor(new Column.Place(expression.table.name(), name))
                    .filter(attempt::writes)
                    .limit(1))
        .toList();
  }

  private boolean fails(Expression expression, RowInput input) {
    List<@Nullable String> values = new ArrayList<>();
    written(expression).forEach(field -> values.add(input.values().get(field)));
    String row =
        expression.columns.stream()
            .flatMap(name -> expression.table.column(name).stream())
            .map(column -> "?::" + column.type().sql() + " as " + Names.quote(column.name()))
            .collect(Collectors.joining(", "));
    try {
      database.query(
          "select " + Sql.escapeMarks(expression.sql) + " from (select " + row + ") as sent",
          values,
          ResultSet::next);
      return false;
    } catch (DataAccessException e) {
      return e.sqlState().startsWith("22");
    }
  }
}
