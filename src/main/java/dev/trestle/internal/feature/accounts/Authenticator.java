package dev.trestle.internal.feature.accounts;

import dev.trestle.config.Config;
import dev.trestle.config.Secret;
import dev.trestle.http.Caller;
import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.feature.Definition;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.feature.accounts.keys.ApiKeys;
import dev.trestle.internal.feature.accounts.model.Account;
import dev.trestle.internal.feature.accounts.model.AuthSpec;
import dev.trestle.internal.feature.accounts.model.Roles;
import dev.trestle.internal.feature.accounts.passwords.Credentials;
import dev.trestle.internal.feature.accounts.sessions.Cookies;
import dev.trestle.internal.feature.accounts.tokens.AccessTokens;
import dev.trestle.internal.feature.accounts.tokens.TokenFacts;
import dev.trestle.internal.server.guard.OpenMode;
import dev.trestle.internal.server.guard.Secrets;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.server.routing.HttpApi;
import io.javalin.http.Context;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.function.Supplier;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** Finds out who sent a request. A token that is wrong is refused, never taken for no token. */
final class Authenticator implements HttpApi.Callers {
  private static final String BEARER = "Bearer ";
  private static final Identity STRANGER = new Identity(null, Audience.ANONYMOUS);

  private static final Identity ADMIN = new Identity(null, Audience.ADMIN);

  /** Clients send their stale token along to these, which are there to replace it. */
  private static final Set<String> WAYS_IN = Set.of("/auth/login", "/auth/refresh", "/auth/logout");

  private static final Set<String> READING = Set.of("GET", "HEAD");

  private final Optional<Function<Context, Optional<Caller>>> ofProgram;
  private final String root;
  private final AuthSpec spec;
  private final Set<String> waysIn;
  private final Secrets secrets;
  private final Optional<Secret> adminToken;
  private final Optional<Secret> metricsToken;
  private final boolean openMode;
  private final boolean supabase;
  private final Optional<AccessTokens> tokens;
  private final Optional<Credentials> accounts;
  private final Supplier<ApiKeys> keys;
  private final Optional<Cookies> cookies;

  /** {@code accounts} is null where there are none. */
  Authenticator(
      Node node,
      Definition definition,
      AuthSpec spec,
      Optional<AccessTokens> tokens,
      @Nullable Credentials accounts,
      Supplier<ApiKeys> keys) {
    this.keys = keys;
    ofProgram = Optional.ofNullable(definition.authentication);
    root = definition.api.root;
    Config config = node.config();
    secrets = new Secrets(config, node.dataDir());
    adminToken = secrets.find(ServerSettings.ADMIN_TOKEN);
    metricsToken = secrets.given(ServerSettings.METRICS_TOKEN);
    openMode = node.openMode();
    supabase = spec.supabase;
    this.spec = spec;
    waysIn =
        Stream.of(
                WAYS_IN,
                spec.mail ? Set.of("/auth/forgot", "/auth/reset") : Set.<String>of(),
                spec.verifies() ? Set.of("/auth/verify", "/auth/verify/send") : Set.<String>of(),
                spec.providers.isEmpty()
                    ? Set.<String>of()
                    : Set.of("/auth/providers", "/auth/exchange"))
            .flatMap(Set::stream)
            .collect(Collectors.toUnmodifiableSet());
    this.tokens = tokens;
    this.accounts = Optional.ofNullable(accounts);
    cookies = spec.cookie ? Optional.of(new Cookies(config)) : Optional.empty();
  }

  @Override
  public String wayIn() {
    if (ofProgram.isPresent() && accounts.isEmpty()) {
      return "sign in.";
    }
    return "send the header Authorization: Bearer TOKEN, with "
        + (accounts.isEmpty()
            ? ""
            : accounts.get().spec().routes
                ? "an access token from POST " + root + "/auth/login, or "
                : "an access token, or ")
        + secrets.adminTokenSource(false)
        + ".";
  }

  @Override
  public Identity identify(Exchange exchange) {
    Identity identity = knownToProgram(exchange).orElseGet(() -> senderOrStranger(exchange));
    return openMode
            && !identity.isAdmin()
            && !identity.equals(Identity.SCRAPER)
            && OpenMode.covers(exchange.request())
        ? inOpenMode(identity)
        : identity;
  }

  @Override
  public Supplier<Identity> follow(Exchange exchange) {
    Identity first = exchange.caller();
    if (knownToProgram(exchange).isPresent()) {
      return () -> {
        try {
          return knownToProgram(exchange)
              .map(now -> first.audience().open() ? inOpenMode(now) : now)
              .orElseThrow();
        } catch (RuntimeException e) {
          // The program refuses in its own way, and the context fails once its stream has ended.
          throw Problems.unauthorized("The session has ended.");
        }
      };
    }
    if (first.subject() == null) {
      return () -> first;
    }
    String token =
        Optional.ofNullable(exchange.request().getHeader("Authorization"))
            .map(Authenticator::bearer)
            .or(() -> cookies.flatMap(jar -> jar.read(exchange, Cookies.ACCESS)))
            .orElseThrow();
    return () ->
        first.audience().open() ? inOpenMode(bearerOf(token, true)) : bearerOf(token, true);
  }

  private static Identity inOpenMode(Identity identity) {
    return new Identity(
        identity.subject(),
        new Audience(identity.audience().level(), true, identity.roles()),
        identity.facts());
  }

  private static boolean isBearer(String header) {
    // Some specifications, and Django's clients, have the second word for it.
    return header.regionMatches(true, 0, BEARER, 0, BEARER.length()) || header.startsWith("Token ");
  }

  private static String bearer(String header) {
    if (!isBearer(header)) {
      throw Problems.unauthorized("The header must read Authorization: Bearer TOKEN.");
    }
    return header.substring(header.indexOf(' ')).strip();
  }

  /** The program is not asked about Trestle's admin token, which it might refuse. */
  private Optional<Identity> knownToProgram(Exchange exchange) {
    if (ofProgram.isEmpty()) {
      return Optional.empty();
    }
    String header = exchange.request().getHeader("Authorization");
    boolean admin =
        header != null
            && isBearer(header)
            && adminToken.filter(Secret.of(bearer(header))::equals).isPresent();
    return admin
        ? Optional.empty()
        : Objects.requireNonNull(
                ofProgram.get().apply(exchange.context()),
                "authenticate returned null, and not an empty Optional")
            .map(Identity::of)
            .filter(Identity::isSignedIn);
  }

  /**
   * A proxy or a load balancer may send its own credentials to a health check. Where the program
   * has the only accounts, a header is its business.
   */
  private Identity senderOrStranger(Exchange exchange) {
    try {
      return sender(exchange);
    } catch (Problem refusal) {
      if (refusal.status() == 401
          && ((ofProgram.isPresent() && accounts.isEmpty())
              || exchange.ownPath().matches("/health(/live|/ready)?"))) {
        return STRANGER;
      }
      throw refusal;
    }
  }

  private Identity sender(Exchange exchange) {
    String header = exchange.request().getHeader("Authorization");
    if (header != null && !waysIn.contains(exchange.ownPath())) {
      String token = bearer(header);
      if (metricsToken.filter(Secret.of(token)::equals).isPresent()
          && exchange.ownPath().equals("/metrics")) {
        return Identity.SCRAPER;
      }
      return adminToken.isPresent() && adminToken.get().equals(Secret.of(token))
          ? ADMIN
          : bearerOf(token, READING.contains(exchange.request().getMethod()));
    }
    // A confirmation needs no password from the account itself.
    return Optional.ofNullable(header)
        .filter(given -> exchange.ownPath().equals("/auth/verify"))
        .filter(Authenticator::isBearer)
        .map(Authenticator::bearer)
        .or(() -> cookies.flatMap(jar -> jar.read(exchange, Cookies.ACCESS)))
        .flatMap(this::holderUnlessStale)
        .orElse(STRANGER);
  }

  /**
   * A page cannot remove an HttpOnly cookie, so a stale one must not lock it out of what is public.
   */
  private Optional<Identity> holderUnlessStale(String token) {
    try {
      return Optional.of(holderOf(token));
    } catch (Problem refusal) {
      if (refusal.status() != 401) {
        throw refusal;
      }
      return Optional.empty();
    }
  }

  private Identity bearerOf(String token, boolean reads) {
    if (!spec.keys || !token.startsWith(ApiKeys.PREFIX)) {
      return holderOf(token);
    }
    Credentials local = accounts.orElseThrow();
    Optional<ApiKeys.Held> held = keys.get().find(token);
    Account account =
        held.flatMap(one -> accountOf(one, local))
            .filter(this::mayEnter)
            .orElseThrow(
                () ->
                    Problems.unauthorized(
                        "The key is not valid. It may have expired, or been revoked."));
    if (!reads && held.orElseThrow().key().readOnly()) {
      throw Problem.forbidden("This key is read-only, so it can only GET.");
    }
    return account.identity(
        new TokenFacts(
            Json.object().put("sub", account.id()).toString(), account, null, supabase, true));
  }

  /** The password may have changed since this node read the account. */
  private static Optional<Account> accountOf(ApiKeys.Held key, Credentials local) {
    return local
        .table()
        .recent(key.account())
        .flatMap(
            known ->
                local.fingerprints().matches(known)
                    ? Optional.of(known)
                    : local.table().byId(key.account()).filter(local.fingerprints()::matches));
  }

  private boolean mayEnter(Account account) {
    return account.active() && (account.verified() || !spec.requireVerified);
  }

  /** An account's roles are read from its row, not from its token. */
  private Identity holderOf(String token) {
    AccessTokens.Verified verified =
        tokens.orElseThrow(() -> Problems.unauthorized("The token is not valid.")).verify(token);
    Optional<Account> account = accounts.flatMap(local -> local.table().recent(verified.subject()));
    boolean foreign = verified.outside() && !supabase;
    if (foreign && account.isPresent()) {
      throw Problems.unauthorized("The token's subject is the key of a local account.");
    }
    if (foreign || accounts.isEmpty()) {
      return Roles.identity(
          verified.subject(),
          verified.roles(),
          new TokenFacts(verified.payload(), null, null, false, false));
    }
    Credentials local = accounts.get();
    boolean ours = verified.passwordMark() != null;
    if (ours && !local.revocations().isValid(verified.login())) {
      throw Problems.unauthorized("This token has been revoked. Sign in again.");
    }
    Predicate<Account> fits =
        one ->
            mayEnter(one)
                && (!ours
                    || (one.passwordMark().equals(verified.passwordMark())
                        && (one.hasSaltedHash() || local.fingerprints().matches(one))));
    // The token may be newer than what this node remembers.
    Optional<Account> current =
        account.filter(fits).or(() -> local.table().byId(verified.subject()));
    if (ours && current.filter(one -> !one.active()).isPresent()) {
      // It was switched off by SQL, and its access tokens must not come back with it.
      local.revocations().revokeAccessTokens(verified.subject());
    }
    return current
        .filter(fits)
        .map(
            one ->
                one.identity(
                    new TokenFacts(
                        verified.payload(), one, ours ? verified.login() : null, supabase, false)))
        .orElseThrow(
            () ->
                Problems.unauthorized(
                    "The account is gone or inactive, or its password has changed."));
  }
}
