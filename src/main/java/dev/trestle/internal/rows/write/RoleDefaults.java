package dev.trestle.internal.rows.write;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.sql.Sql;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.pool.CallerRole;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.pool.Query;
import java.util.List;
import java.util.Optional;

/** Finds the value that a column's default would give a row of a caller who has a database role. */
public record RoleDefaults(Database database, Identity caller, ApiResource resource) {
  /** Empty with no role, or no default. A sequence's value is used up by this. */
  public Optional<String> of(ApiField field) {
    String role = resource.access().databaseGrants().roleOf(caller.audience());
    Column column = field.column();
    Column.Sequence sequence = column.sequence();
    String expression = column.defaultValue();
    if (role == null || column.filling() == Column.Filling.GENERATED) {
      return Optional.empty();
    }
    if (sequence != null && sequence.usable()) {
      // Only our own role sees every value that is taken. An identity's sequence needs no grant.
      return value(
          new Query(
              "select "
                  + Sql.firstFree(sequence)
                  + "::text where ?::boolean or has_sequence_privilege(?::name, ?::text, 'usage, update')",
              List.of(Boolean.toString(expression == null), role, sequence.sql())));
    }
    return expression == null
        ? Optional.empty()
        : value(
            new Query(
                "select (" + Sql.escapeMarks(expression) + ")::" + column.type().sql() + "::text",
                List.of(),
                new CallerRole(role, caller.claimsAs(role), false)));
  }

  private Optional<String> value(Query query) {
    return database.query(query, row -> Optional.ofNullable(row.next() ? row.getString(1) : null));
  }
}
