package dev.trestle.internal.feature.accounts.sessions;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.http.Call;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.feature.accounts.model.Account;
import dev.trestle.internal.feature.accounts.model.AccountTable;
import dev.trestle.internal.feature.accounts.model.AuthSpec;
import dev.trestle.internal.feature.accounts.model.PasswordHashes;
import dev.trestle.internal.feature.accounts.passwords.Credentials;
import dev.trestle.internal.feature.accounts.passwords.Registration;
import dev.trestle.internal.feature.accounts.tokens.RefreshTokens;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.server.routing.Endpoint;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.validation.Validation;
import dev.trestle.validation.ValidationException;
import dev.trestle.validation.Validator;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import org.jspecify.annotations.Nullable;

/** The routes that register, and that sign in by password. */
public final class AuthRoutes {
  private record RefreshRequest(@Nullable String refreshToken) {}

  private record PasswordChange(String currentPassword, String newPassword) {}

  private record NewPassword(String newPassword) {}

  private final Sessions sessions;
  private final AuthSpec spec;
  private final Credentials credentials;
  private final AccountTable table;
  private final Registration registration;
  private final Validator<PasswordChange> change;
  private final Validator<NewPassword> newPassword;

  public AuthRoutes(Sessions sessions, Registration registration) {
    this.sessions = sessions;
    this.registration = registration;
    credentials = sessions.credentials();
    spec = credentials.spec();
    table = credentials.table();
    change = Validator.of(PasswordChange.class).field("newPassword", credentials.rule());
    newPassword = Validator.of(NewPassword.class).field("newPassword", credentials.rule());
  }

  public List<Endpoint> endpoints(AuthEndpoints routes) {
    AuthDocs docs = new AuthDocs(table, registration);
    Validator<RefreshRequest> refresh = Validator.of(RefreshRequest.class);
    return List.of(
        routes
            .of(
                "POST",
                "/auth/register",
                this::register,
                components -> docs.register(components, spec.requireVerified))
            .describedTo(audience -> spec.register || audience.isAdmin()),
        routes.of("POST", "/auth/login", this::login, docs::login),
        routes.of(
            "POST",
            "/auth/refresh",
            call ->
                refresh(
                    refreshToken(refresh, call)
                        .orElseThrow(
                            () -> Problems.unauthorized("There is no refresh token. Sign in.")),
                    call),
            components -> docs.refresh(components, refresh).bodyRequired(!spec.cookie)),
        routes.of(
            "POST",
            "/auth/logout",
            call ->
                refreshToken(refresh, call)
                    .map(token -> logout(token, call))
                    .orElseGet(() -> Reply.empty(204)),
            components -> docs.logout(components, refresh).bodyRequired(!spec.cookie)),
        routes
            .of(
                "POST",
                "/auth/password",
                this::changePassword,
                components -> docs.password(components, change))
            .describedTo(Audience::isSignedIn),
        routes.of("GET", "/auth/me", this::me, docs::me).describedTo(Audience::isSignedIn),
        routes
            .limited(
                "POST",
                "/admin/accounts/{id}/password",
                this::setPassword,
                components -> docs.setPassword(components, newPassword))
            .describedTo(Audience::isAdmin));
  }

  private Reply me(Exchange call) {
    call.query().allowOnly(List.of());
    return Reply.json(200, sessions.user(credentials.signedIn(call)));
  }

  /** An admin who makes an account for somebody else keeps their own cookies. */
  private Reply register(Exchange call) {
    if (!spec.register && !call.caller().isAdmin()) {
      throw Problem.forbidden(
          "Registration is off. Set auth.register in db/api.yaml, or register accounts as an admin.");
    }
    Credentials.refuseApiKey(call, "register an account");
    Account account = registration.register(call);
    return sessions.admits(account)
        ? sessions
            .reply(account, UUID.randomUUID(), call.caller().isAdmin() ? null : call)
            .status(201)
        : Reply.json(
            201,
            new JsonOutput(512).raw("{\"user\":").raw(sessions.user(account).toBytes()).raw('}'));
  }

  private Reply login(Exchange call) {
    String name = table.login.name();
    JsonNode body = Credentials.texts(call, name, "password");
    String password = body.path("password").asText();
    Optional<Account> account = table.byLogin(body.path(name).asText().strip());
    if (!credentials.verify(account, password, call)) {
      throw Problems.unauthorized("The " + name + " or the password is wrong.");
    }
    return sessions.reply(
        credentials.upgraded(account.orElseThrow(), password), UUID.randomUUID(), call);
  }

  private Reply refresh(String token, Call call) {
    return credentials
        .database()
        .atomically(
            () ->
                sessions
                    .refreshTokens()
                    .use(token)
                    .flatMap(
                        session ->
                            table
                                .byId(session.account())
                                .filter(account -> mayRefresh(account, session))
                                .map(account -> sessions.reply(account, session.family(), call))))
        .orElseThrow(
            () -> Problems.unauthorized("The refresh token is not valid any more. Sign in again."));
  }

  private boolean mayRefresh(Account account, RefreshTokens.Session session) {
    if (!account.active()) {
      credentials.revocations().revokeAccessTokens(account.id());
    }
    return account.active()
        && account.passwordMark().equals(session.passwordMark())
        && credentials.fingerprints().matches(account);
  }

  private Reply logout(String token, Call call) {
    return credentials
        .database()
        .atomically(
            () -> {
              sessions.refreshTokens().revokeFamily(token);
              if (spec.cookie) {
                new Cookies(sessions.config()).set(call, "", "");
              }
              return Reply.empty(204);
            });
  }

  /** Every session of the account is revoked, so the caller gets a new one. */
  private Reply changePassword(Exchange call) {
    Account account = credentials.signedIn(call);
    Credentials.refuseApiKey(call, "change a password");
    PasswordChange passwords = change.validate(call.body(), Validation.start(call).at("body"));
    if (!credentials.verify(Optional.of(account), passwords.currentPassword, call)
        || !credentials.replaceHash(account, PasswordHashes.hash(passwords.newPassword))) {
      throw new ValidationException(
          "body.currentPassword", "wrong_password", "is not the account's password");
    }
    return sessions.reply(credentials.signedIn(call), UUID.randomUUID(), call);
  }

  private Reply setPassword(Exchange call) {
    if (!call.caller().isAdmin()) {
      throw new AccessDenied("set an account's password");
    }
    Credentials.refuseApiKey(call, "set a password");
    String password =
        newPassword.validate(call.body(), Validation.start(call).at("body")).newPassword;
    String id =
        table
            .byId(RowKey.parse(table.resource, call.segment(0)).parts().get(0))
            .orElseThrow(() -> Refusal.notFound(table.resource))
            .id();
    if (id.equals(call.caller().subject())) {
      throw Problem.forbidden(
          "Change your own password with POST /auth/password, which asks for the present one.");
    }
    if (!credentials.setPassword(id, password)) {
      throw Refusal.notFound(table.resource);
    }
    return Reply.empty(204);
  }

  /** Empty for a browser that is signed out, which sends neither a body nor the cookie. */
  private Optional<String> refreshToken(Validator<RefreshRequest> validator, Exchange call) {
    Optional<String> cookie =
        spec.cookie ? new Cookies(sessions.config()).read(call, Cookies.REFRESH) : Optional.empty();
    if (spec.cookie && !call.hasBody()) {
      return cookie;
    }
    return Optional.of(
        Optional.ofNullable(
                validator.validate(call.body(), Validation.start(call).at("body")).refreshToken)
            .or(() -> cookie)
            .orElseThrow(
                () -> new ValidationException("body.refreshToken", "required", "is required")));
  }
}
