package dev.trestle.internal.app.declare;

import dev.trestle.http.Access;
import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Grant;
import dev.trestle.internal.base.access.Permit;
import dev.trestle.service.StartupException;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Who may call a route that has no rows. With nothing declared, admins may, and anybody in open
 * mode.
 */
public record RouteAccess(@Nullable List<Grant> grants, String route) {
  public static RouteAccess of(@Nullable Access access, String route) {
    List<Grant> grants = access == null ? null : TypedResource.grants(access, route);
    if (grants != null && grants.stream().anyMatch(Grant::isConditional)) {
      throw new StartupException(
          "The route "
              + route
              + " has no row, so its access cannot use OWNER, where(), after() or fields(). Use USER, and compare call.caller() in the handler.");
    }
    return new RouteAccess(grants, route);
  }

  public boolean admits(Audience audience) {
    return grants == null
        ? audience.isAdmin() || audience.open()
        : Permit.of(grants, audience).all();
  }

  public void require(Audience audience) {
    if (!admits(audience)) {
      throw new AccessDenied("call " + route);
    }
  }
}
