package dev.trestle.internal.rows.model;

import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.catalog.Catalog;
import dev.trestle.internal.store.catalog.DatabaseRoles;
import dev.trestle.internal.store.catalog.TableName;
import java.util.List;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * The database roles under which callers' statements run.
 *
 * @param roles those that callers get who have a role of the same name. The first that fits wins
 */
public record RowSecurity(
    DeclaredName anonymous, DeclaredName user, List<DeclaredName> roles, boolean supabase) {
  public static final TableName SUPABASE_USERS = new TableName("auth", "users");

  /** Null for admins, who keep the connection's role. */
  @Nullable String roleOf(Audience audience) {
    if (audience.isAdmin()) {
      return null;
    }
    if (audience.level() == Audience.Level.ANONYMOUS) {
      return anonymous.name();
    }
    for (DeclaredName role : roles) {
      if (audience.roles().contains(role.name())) {
        return role.name();
      }
    }
    return user.name();
  }

  public List<String> names() {
    return declared().map(DeclaredName::name).distinct().toList();
  }

  /** Stops the start where policies could not be trusted. */
  void requireSafe(Catalog catalog) {
    if (!catalog.server().replansForEachRole()) {
      int version = catalog.server().version();
      throw user.fault(
          "rowSecurity needs PostgreSQL 15.9, 16.5, 17.1 or later, and this is "
              + version / 10_000
              + "."
              + version % 10_000
              + ". It can apply one role's policy to another (CVE-2024-10976). Update the server.");
    }
    declared().forEach(name -> requireUsable(name, catalog.roles().byName().get(name.name())));
    for (String function : catalog.roles().foldedFunctions()) {
      throw user.fault(
          "the function "
              + function
              + " is IMMUTABLE, but reads who the caller is. PostgreSQL would keep one caller's result"
              + " for the next. Mend it with: alter function "
              + function
              + " stable");
    }
  }

  private Stream<DeclaredName> declared() {
    return Stream.concat(Stream.of(anonymous, user), roles.stream());
  }

  private static void requireUsable(DeclaredName name, DatabaseRoles.@Nullable Role role) {
    String quoted = Names.quote(name.name());
    if (role == null) {
      throw name.fault(
          "the database has no role "
              + quoted
              + ". Make it with: create role "
              + quoted
              + " nologin");
    }
    if (role.bypassesPolicies()) {
      throw name.fault(
          "the role "
              + quoted
              + " is a superuser or has BYPASSRLS, so no policy would hold for it. Name another role.");
    }
    if (role.deniedTo() != null) {
      throw name.fault(
          "Trestle's database user may not take the role "
              + quoted
              + ". Allow it with: grant "
              + quoted
              + " to "
              + Names.quote(role.deniedTo()));
    }
  }
}
