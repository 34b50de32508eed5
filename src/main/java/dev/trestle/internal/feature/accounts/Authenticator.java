package dev.trestle.internal.feature.accounts;

import dev.trestle.config.Config;
import dev.trestle.config.Secret;
import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.server.Exchange;
import dev.trestle.internal.server.OpenMode;
import dev.trestle.internal.server.Secrets;
import dev.trestle.service.Services;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;

/** Finds out who sent a request. A token that is wrong is refused, never taken for no token. */
public final class Authenticator implements Function<Exchange, Identity> {
  private static final String BEARER = "Bearer ";
  private static final Identity STRANGER = new Identity(null, Audience.ANONYMOUS);

  private static final Identity ADMIN = new Identity(null, Audience.ADMIN);

  /** Clients send their stale token along to these, which are there to replace it. */
  private static final Set<String> WAYS_IN = Set.of("/auth/login", "/auth/refresh", "/auth/logout");

  private final Optional<Secret> adminToken;
  private final Optional<Secret> metricsToken;
  private final boolean openMode;
  private final Optional<Tokens> tokens;
  private final Optional<AccountTable> accounts;
  private final Optional<Logins> logins;
  private final Optional<Cookies> cookies;

  public Authenticator(Secrets secrets, AuthSpec spec, boolean openMode, Services services) {
    Config config = services.config();
    this.adminToken = secrets.find(AuthSettings.ADMIN_TOKEN);
    this.metricsToken = secrets.given(ServerSettings.METRICS_TOKEN);
    this.openMode = openMode;
    boolean anyTokens =
        spec.isOn()
            || config.get(AuthSettings.JWT_SECRET).isPresent()
            || config.get(AuthSettings.JWKS_URL).isPresent();
    tokens = anyTokens ? Optional.of(services.service(Tokens.class)) : Optional.empty();
    accounts = spec.isOn() ? Optional.of(services.service(AccountTable.class)) : Optional.empty();
    logins = accounts.map(table -> services.service(Logins.class));
    cookies = spec.cookie ? Optional.of(new Cookies(config)) : Optional.empty();
  }

  @Override
  public Identity apply(Exchange exchange) {
    Identity identity = identify(exchange);
    return openMode
            && !identity.isAdmin()
            && !identity.equals(Identity.SCRAPER)
            && OpenMode.covers(exchange.request())
        ? new Identity(
            identity.subject(), new Audience(identity.audience().level(), true, identity.roles()))
        : identity;
  }

  private Identity identify(Exchange exchange) {
    String header = exchange.request().getHeader("Authorization");
    if (header != null && !WAYS_IN.contains(exchange.request().getRequestURI())) {
      if (!header.regionMatches(true, 0, BEARER, 0, BEARER.length())) {
        throw Problems.unauthorized("The header must read Authorization: Bearer TOKEN.");
      }
      String token = header.substring(BEARER.length()).strip();
      if (metricsToken.filter(Secret.of(token)::equals).isPresent()
          && exchange.request().getRequestURI().equals("/metrics")) {
        return Identity.SCRAPER;
      }
      return adminToken.isPresent() && adminToken.get().equals(Secret.of(token))
          ? ADMIN
          : holderOf(token);
    }
    Optional<Identity> byCookie =
        cookies.flatMap(jar -> jar.read(exchange, Cookies.ACCESS)).flatMap(this::holderOfCookie);
    return byCookie.orElse(STRANGER);
  }

  /**
   * A page cannot remove an HttpOnly cookie, so a stale one must not lock it out of what is public.
   */
  private Optional<Identity> holderOfCookie(String token) {
    try {
      return Optional.of(holderOf(token));
    } catch (Problem refusal) {
      if (refusal.status() != 401) {
        throw refusal;
      }
      return Optional.empty();
    }
  }

  /** An account's roles are read from its row, not from its token. */
  private Identity holderOf(String token) {
    Tokens.Verified verified =
        tokens.orElseThrow(() -> Problems.unauthorized("The token is not valid.")).verify(token);
    Optional<Account> account = accounts.flatMap(table -> table.recent(verified.subject()));
    if (verified.outside() && account.isPresent()) {
      throw Problems.unauthorized("The token's subject is the key of a local account.");
    }
    if (verified.outside() || accounts.isEmpty()) {
      return Roles.identity(verified.subject(), verified.roles());
    }
    boolean ours = verified.passwordMark() != null;
    if (ours && !logins.orElseThrow().holds(verified.login())) {
      throw Problems.unauthorized("This login has ended. Sign in again.");
    }
    Predicate<Account> fits =
        one ->
            one.active()
                && (verified.passwordMark() == null
                    || verified.passwordMark().equals(one.passwordMark()));
    // The token may be newer than what this node remembers.
    Optional<Account> current =
        account.filter(fits).or(() -> accounts.get().byId(verified.subject()));
    if (ours && current.filter(one -> !one.active()).isPresent()) {
      // It was switched off by SQL, and its access tokens must not come back with it.
      logins.orElseThrow().endAccessTokens(verified.subject());
    }
    return current
        .filter(fits)
        .map(Account::identity)
        .orElseThrow(
            () ->
                Problems.unauthorized(
                    "The account is gone or inactive, or its password has changed."));
  }
}
