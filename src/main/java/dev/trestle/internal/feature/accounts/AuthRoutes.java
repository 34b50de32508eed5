package dev.trestle.internal.feature.accounts;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.http.Call;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.CallerFacts;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.rows.engine.RowStore;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.server.Endpoint;
import dev.trestle.internal.server.Exchange;
import dev.trestle.internal.server.openapi.OperationDoc;
import dev.trestle.service.Services;
import dev.trestle.validation.Rule;
import dev.trestle.validation.Rules;
import dev.trestle.validation.Validation;
import dev.trestle.validation.ValidationException;
import dev.trestle.validation.Validator;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.function.Function;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The routes under {@code /auth}. */
public final class AuthRoutes {
  private record RefreshRequest(@Nullable String refreshToken) {}

  private record PasswordChange(String currentPassword, String newPassword) {}

  private final Node node;
  private final RowStore rows;
  private final Tokens tokens;
  private final Logins logins;
  private final Services services;
  private final AuthSpec spec;
  private final Credentials credentials;
  private final AccountTable table;
  private final Registration registration;
  private final RefreshTokens refreshTokens;
  private final Validator<PasswordChange> change;

  AuthRoutes(Node node, RowStore rows, Credentials credentials, Tokens tokens, Logins logins) {
    this.node = node;
    this.rows = rows;
    this.credentials = credentials;
    this.tokens = tokens;
    this.logins = logins;
    services = credentials.services();
    spec = credentials.spec();
    table = credentials.table();
    registration = new Registration(rows, credentials);
    refreshTokens = new RefreshTokens(node.database().sql(), services, logins);
    change = Validator.of(PasswordChange.class).field("newPassword", credentials.rule());
  }

  public List<Endpoint> endpoints() {
    AuthDocs docs = new AuthDocs(table, registration);
    Validator<RefreshRequest> refresh = Validator.of(RefreshRequest.class);
    return List.of(
        endpoint(
            "POST",
            "register",
            this::register,
            components -> docs.register(components).access(spec.register)),
        endpoint("POST", "login", this::login, docs::login),
        endpoint(
            "POST",
            "refresh",
            call -> refresh(refreshToken(refresh, call), call),
            components -> docs.refresh(components, refresh)),
        endpoint(
            "POST",
            "logout",
            call -> logout(refreshToken(refresh, call), call),
            components -> docs.logout(components, refresh)),
        endpoint(
            "POST",
            "password",
            this::changePassword,
            components -> docs.password(components, change)),
        endpoint("GET", "me", call -> Reply.json(200, user(signedIn(call))), docs::me));
  }

  private Endpoint endpoint(
      String method, String name, Function<Exchange, Reply> handler, OperationDoc doc) {
    return new Endpoint(
        method,
        "/auth/" + name,
        exchange -> {
          exchange.query().allowOnly(List.of());
          if (method.equals("POST")) {
            node.ownSchema().require("Accounts");
          }
          return handler.apply(exchange).header("Cache-Control", "no-store");
        },
        doc);
  }

  /** An admin who makes an account for somebody else keeps their own cookies. */
  private Reply register(Exchange call) {
    if (!spec.register && !call.caller().isAdmin()) {
      throw Problem.forbidden(
          "Registration is off. Set auth.register in db/api.yaml, or register accounts as an admin.");
    }
    Account account = registration.register(call);
    return session(account, UUID.randomUUID(), call.caller().isAdmin() ? null : call).status(201);
  }

  private Reply login(Exchange call) {
    String name = table.login.name();
    JsonNode body = call.body();
    Validation at = Validation.start(call).at("body");
    Rule<String> text =
        Rule.all(
            List.of(
                Rules.required(),
                Validator.of(String.class).asRule(),
                Rules.maxLength(Credentials.MAX_LENGTH)));
    Stream.of(name, "password").forEach(field -> text.apply(body.path(field), at.at(field)));
    body.propertyStream()
        .map(Map.Entry::getKey)
        .filter(field -> !field.equals(name) && !field.equals("password"))
        .forEach(
            field ->
                at.at(field)
                    .reject("unknown_field", "is not a field. Send " + name + " and password."));
    at.finish();
    String password = body.path("password").asText();
    Optional<Account> account = table.byLogin(body.path(name).asText().strip());
    if (!credentials.verify(account, password, call)) {
      throw Problems.unauthorized("The " + name + " or the password is wrong.");
    }
    return session(credentials.upgraded(account.orElseThrow(), password), UUID.randomUUID(), call);
  }

  private Reply refresh(String token, Call call) {
    return node.database()
        .atomically(
            () ->
                refreshTokens
                    .use(token)
                    .flatMap(
                        session ->
                            table
                                .byId(session.account())
                                .filter(account -> mayGoOn(account, session))
                                .map(account -> session(account, session.family(), call))))
        .orElseThrow(
            () -> Problems.unauthorized("The refresh token is not valid any more. Sign in again."));
  }

  private boolean mayGoOn(Account account, RefreshTokens.Session session) {
    if (!account.active()) {
      logins.endAccessTokens(account.id());
    }
    return account.active() && account.passwordMark().equals(session.passwordMark());
  }

  private Reply logout(String token, Call call) {
    return node.database()
        .atomically(
            () -> {
              refreshTokens.endFamily(token);
              if (spec.cookie) {
                new Cookies(services.config()).set(call, "", "");
              }
              return Reply.empty(204);
            });
  }

  /** Every token of the account ends, so the caller gets new ones. */
  private Reply changePassword(Exchange call) {
    Account account = signedIn(call);
    PasswordChange passwords = change.validate(call.body(), Validation.start(call).at("body"));
    if (!credentials.verify(Optional.of(account), passwords.currentPassword, call)
        || !table.replaceHash(account, Passwords.hash(passwords.newPassword))) {
      throw new ValidationException(
          "body.currentPassword", "wrong_password", "is not the account's password");
    }
    return session(signedIn(call), UUID.randomUUID(), call);
  }

  private String refreshToken(Validator<RefreshRequest> validator, Exchange call) {
    Optional<String> cookie =
        spec.cookie ? new Cookies(services.config()).read(call, Cookies.REFRESH) : Optional.empty();
    boolean bodiless =
        cookie.isPresent()
            && call.request().getContentLengthLong() <= 0
            && call.header("Transfer-Encoding").isEmpty();
    return Optional.ofNullable(
            bodiless
                ? null
                : validator.validate(call.body(), Validation.start(call).at("body")).refreshToken)
        .or(() -> cookie)
        .orElseThrow(() -> new ValidationException("body.refreshToken", "required", "is required"));
  }

  private Account signedIn(Call call) {
    if (!call.caller().isSignedIn()) {
      throw Problems.unauthorized(
          "Sign in first, and send the access token as Authorization: Bearer TOKEN.");
    }
    return call.caller()
        .id()
        .flatMap(table::byId)
        .orElseThrow(() -> Problem.forbidden("This token belongs to no account here."));
  }

  private Reply session(Account account, UUID family, @Nullable Call browser) {
    String access = tokens.issue(account, family, logins.generation(account.id()));
    String refresh = refreshTokens.issue(family, account);
    if (spec.cookie && browser != null) {
      new Cookies(services.config()).set(browser, access, refresh);
    }
    return Reply.json(
        200,
        new JsonOutput(1024)
            .raw("{\"accessToken\":")
            .string(access)
            .raw(",\"refreshToken\":")
            .string(refresh)
            .raw(",\"expiresIn\":")
            .number(services.config().get(AuthSettings.ACCESS_TTL).toSeconds())
            .raw(",\"user\":")
            .raw(user(account).toBytes())
            .raw('}'));
  }

  /** An account sees its own row, even where the table's routes are closed to it. */
  private JsonOutput user(Account account) {
    Selection own = Selection.whole(table.resource, account.identity(CallerFacts.NONE).audience());
    RowKey key = new RowKey(table.resource, List.of(account.id()));
    return rows.as(Identity.SYSTEM, services).get(own, key).json();
  }
}
