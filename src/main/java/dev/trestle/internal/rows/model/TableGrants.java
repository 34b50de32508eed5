package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.store.catalog.Column;
import dev.trestle.internal.store.catalog.DatabaseRoles;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What the database grants callers on one table. With no row security, and for admins, callers have
 * no role of their own, and it holds nothing back.
 */
public record TableGrants(
    @Nullable RowSecurity security, Map<String, DatabaseRoles.Privileges> byRole) {
  static final TableGrants UNUSED = new TableGrants(null, Map.of());

  /** Null where the statement keeps the connection's role. */
  public @Nullable String roleOf(Audience audience) {
    return security == null ? null : security.roleOf(audience);
  }

  /** Whether it allows the operation on any column. */
  public boolean allows(Operation operation, Audience audience) {
    DatabaseRoles.Privileges own = of(audience);
    return own == null
        || (operation == Operation.DELETE ? own.delete() : !columns(own, operation).isEmpty());
  }

  public boolean allows(Operation operation, Column column, Audience audience) {
    DatabaseRoles.Privileges own = of(audience);
    return own == null || columns(own, operation).contains(column.name());
  }

  /** Whether a policy picks the caller's rows by a list, as of their organisations. */
  public boolean picksByList(Audience audience) {
    DatabaseRoles.Privileges own = of(audience);
    return own != null && own.byList();
  }

  public boolean picksBy(Column column, Audience audience) {
    DatabaseRoles.Privileges own = of(audience);
    return own != null && own.listedColumns().contains(column.name());
  }

  /** Whether the caller may read other columns, but not this one. */
  boolean withholds(Column column, Audience audience) {
    return security != null
        && allows(Operation.READ, audience)
        && !allows(Operation.READ, column, audience);
  }

  public DatabaseRoles.@Nullable Privileges of(Audience audience) {
    String role = roleOf(audience);
    return role == null ? null : byRole.getOrDefault(role, DatabaseRoles.Privileges.NONE);
  }

  private static Set<String> columns(DatabaseRoles.Privileges own, Operation operation) {
    return switch (operation) {
      case READ, DELETE -> own.select();
      case CREATE -> own.insert();
      case UPDATE -> own.update();
    };
  }
}
