package dev.trestle.internal.rows.plan;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.catalog.TableName;
import java.util.List;
import org.jooq.Condition;
import org.jooq.Field;
import org.jooq.Name;
import org.jooq.QueryPart;
import org.jooq.Table;
import org.jooq.impl.DSL;

/**
 * A resource under an alias in one statement. Every column is qualified, so no name can collide.
 *
 * @param only whether the rows of tables that inherit from it are left out
 */
public record Source(ApiResource resource, String alias, boolean only, Audience audience) {
  Table<?> table() {
    return (only ? DSL.table("only {0}", name()) : DSL.table(name())).as(alias);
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
    return DSL.field(DSL.name(alias, field.column().name()));
  }

  /**
   * The column in PostgreSQL's text form. The driver would decode bytea, and the codec expects to.
   */
  Field<Object> output(ApiField field) {
    return field.type().is("bytea") ? DSL.field("{0}::text", column(field)) : column(field);
  }

  /** The column in a type that PostgreSQL can compare and sort. */
  Field<Object> comparable(ApiField field) {
    PgType type = field.type();
    if (type.is("json")) {
      return DSL.field("{0}::jsonb", column(field));
    }
    if (!type.ordered()) {
      return DSL.field("{0}::text", column(field));
    }
    // An enum's operators do not take a domain over it.
    return type.domain() != null && type.labels() != null
        ? DSL.field("{0}::{1}", column(field), DSL.name(type.schema(), type.name()))
        : column(field);
  }

  /** Every column that the statement's role may read. */
  List<Field<Object>> columns() {
    return resource.fields().stream()
        .filter(field -> field.isSelectableBy(audience))
        .map(this::column)
        .toList();
  }
}
