package dev.trestle.internal.rows.sql;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.catalog.TableName;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.Name;
import org.jooq.QueryPart;
import org.jooq.Table;
import org.jooq.impl.DSL;

/**
 * A resource under an alias in one statement. Every column is qualified, so no name can collide.
 */
public record Source(ApiResource resource, String alias, Part part, SqlDraft draft) {
  /** The column that numbers a function's rows. */
  public static final String PLACE = "trestle place";

  /** Which rows it stands for. */
  enum Part {
    ALL,
    /** Not those of the tables that inherit from it. */
    OWN_ROWS,
    /** Those that a function has returned. */
    RETURNED
  }

  Audience audience() {
    return draft.audience();
  }

  public Table<?> table() {
    return (part == Part.OWN_ROWS
            ? DSL.table("only {0}", name())
            : DSL.table(part == Part.RETURNED ? DSL.name(ApiResource.RESULT) : name()))
        .as(alias);
  }

  /** A function's own order of its rows. */
  Stream<Field<Object>> place() {
    return part == Part.RETURNED ? Stream.of(DSL.field(DSL.name(alias, PLACE))) : Stream.empty();
  }

  /** One of {@code < <= = >= >}, as the field's type means it. */
  static Condition compare(QueryPart left, ApiField field, String symbol, QueryPart right) {
    return DSL.condition(
        "{0} {1} {2}", left, SqlDraft.verbatim(field.type().operator(symbol)), right);
  }

  Name name() {
    TableName table = resource.table().name();
    return table.schema().isEmpty()
        ? DSL.name(table.name())
        : DSL.name(table.schema(), table.name());
  }

  Field<Object> column(ApiField field) {
    if (field.derivation() instanceof ApiField.Derivation.Count count) {
      return draft.count(this, count.relation());
    }
    draft.uses(resource, field);
    if (field.derivation() instanceof ApiField.Derivation.Computed computed) {
      draft.callsComputedField();
      return DSL.field("{0}({1})", SqlDraft.verbatim(computed.function().sql()), row());
    }
    return DSL.field(DSL.name(alias, field.column().name()));
  }

  /** The row as a value of its table's type, which the alias of a subquery is not. */
  QueryPart row() {
    return DSL.sql(
        "row({0})::{1}",
        DSL.list(
            resource.fields().stream()
                .map(field -> field.isSelectableBy(audience()) ? column(field) : DSL.field("null"))
                .toList()),
        name());
  }

  /** The column as its codec expects it from the driver. */
  public Field<Object> output(ApiField field) {
    return field.codec().isSelectedAsText() ? DSL.field("{0}::text", column(field)) : column(field);
  }

  /** The column in a type that PostgreSQL can compare and sort. */
  Field<Object> comparable(ApiField field) {
    PgType type = field.type();
    Optional<String> cast = field.codec().comparedAs(type);
    if (cast.isPresent()) {
      return DSL.field("{0}::" + cast.get(), column(field));
    }
    // An enum's operators do not take a domain over it.
    return type.domain() != null && type.labels() != null
        ? DSL.field("{0}::{1}", column(field), DSL.name(type.schema(), type.name()))
        : column(field);
  }

  /** Every column that the statement's role may read. */
  public List<Field<Object>> columns() {
    return Stream.concat(
            resource.fields().stream()
                .filter(field -> field.isSelectableBy(audience()))
                .map(this::column),
            place())
        .toList();
  }
}
