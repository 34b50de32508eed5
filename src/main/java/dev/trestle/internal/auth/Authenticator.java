package dev.trestle.internal.auth;

import dev.trestle.config.Secret;
import dev.trestle.internal.model.Audience;
import dev.trestle.internal.web.Exchange;
import dev.trestle.internal.web.Identity;
import dev.trestle.internal.web.Pipeline;
import dev.trestle.internal.web.Problems;
import java.util.Optional;
import java.util.Set;

/** Finds out who sent a request. A token that is wrong is refused, never taken for no token. */
public final class Authenticator implements Pipeline.Gate {
  private static final String BEARER = "Bearer ";
  private static final Identity STRANGER = new Identity(null, Audience.ANONYMOUS);
  private static final Identity DEVELOPER =
      new Identity(null, new Audience(Audience.Level.ANONYMOUS, true, Set.of()));
  private static final Identity ADMIN = new Identity(null, Audience.ADMIN);

  private final Optional<Secret> adminToken;
  private final boolean openMode;

  public Authenticator(Optional<Secret> adminToken, boolean openMode) {
    this.adminToken = adminToken;
    this.openMode = openMode;
  }

  @Override
  public Identity identify(Exchange exchange) {
    String header = exchange.request().getHeader("Authorization");
    if (header == null) {
      return openMode && OpenMode.covers(exchange.request()) ? DEVELOPER : STRANGER;
    }
    if (!header.regionMatches(true, 0, BEARER, 0, BEARER.length())) {
      throw Problems.unauthorized("The header must read Authorization: Bearer TOKEN.");
    }
    if (adminToken.isPresent()
        && adminToken.get().equals(Secret.of(header.substring(BEARER.length()).strip()))) {
      return ADMIN;
    }
    throw Problems.unauthorized("The token is not valid.");
  }
}
