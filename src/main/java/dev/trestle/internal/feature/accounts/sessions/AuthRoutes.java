package dev.trestle.internal.feature.accounts.sessions;

import static dev.trestle.internal.feature.accounts.sessions.AuthEndpoints.EXAMPLE_PASSWORD;
import static dev.trestle.internal.feature.accounts.sessions.AuthEndpoints.operation;
import static dev.trestle.internal.feature.accounts.sessions.AuthEndpoints.schema;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.apidocs.BodySchemas;
import dev.trestle.internal.apidocs.RowSchemas;
import dev.trestle.internal.base.access.AccessDenied;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.errors.Refusal;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.feature.accounts.model.Account;
import dev.trestle.internal.feature.accounts.model.AccountTable;
import dev.trestle.internal.feature.accounts.model.AuthSpec;
import dev.trestle.internal.feature.accounts.model.PasswordHashes;
import dev.trestle.internal.feature.accounts.passwords.Credentials;
import dev.trestle.internal.feature.accounts.passwords.Registration;
import dev.trestle.internal.feature.accounts.tokens.RefreshTokens;
import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.server.openapi.Components;
import dev.trestle.internal.server.openapi.Examples;
import dev.trestle.internal.server.openapi.OperationBuilder;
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
  private final Validator<RefreshRequest> refreshRequest = Validator.of(RefreshRequest.class);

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
    return List.of(
        routes
            .of("POST", "/auth/register", this::register, this::describeRegister)
            .describedTo(audience -> spec.register || audience.isAdmin()),
        routes.of("POST", "/auth/login", this::login, this::describeLogin),
        routes.of("POST", "/auth/refresh", this::refresh, this::describeRefresh),
        routes.of("POST", "/auth/logout", this::logout, this::describeLogout),
        routes
            .of("POST", "/auth/password", this::changePassword, this::describeChangePassword)
            .describedTo(Audience::isSignedIn),
        routes.of("GET", "/auth/me", this::me, this::describeMe).describedTo(Audience::isSignedIn),
        routes
            .limited(
                "POST",
                "/admin/accounts/{id}/password",
                this::setPassword,
                this::describeSetPassword)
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
    return sessions.reply(
        credentials.signIn(body.path(name).asText(), body.path("password").asText(), call),
        UUID.randomUUID(),
        call);
  }

  private Reply refresh(Exchange call) {
    String token =
        refreshToken(call)
            .orElseThrow(() -> Problems.unauthorized("There is no refresh token. Sign in."));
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

  private Reply logout(Exchange call) {
    Optional<String> token = refreshToken(call);
    if (token.isEmpty()) {
      return Reply.empty(204);
    }
    return credentials
        .database()
        .atomically(
            () -> {
              sessions.refreshTokens().revokeFamily(token.get());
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
  private Optional<String> refreshToken(Exchange call) {
    Optional<String> cookie =
        spec.cookie ? new Cookies(sessions.config()).read(call, Cookies.REFRESH) : Optional.empty();
    if (spec.cookie && !call.hasBody()) {
      return cookie;
    }
    RefreshRequest body = refreshRequest.validate(call.body(), Validation.start(call).at("body"));
    if (body.refreshToken == null && cookie.isEmpty()) {
      throw new ValidationException("body.refreshToken", "required", "is required");
    }
    return Optional.ofNullable(body.refreshToken).or(() -> cookie);
  }

  private OperationBuilder describeRegister(Components components) {
    BodySchemas body =
        new BodySchemas(
            table.resource,
            table.resource.fields().stream()
                .filter(registration.fields()::contains)
                .filter(
                    field ->
                        field.isKnownTo(Audience.ADMIN)
                            && field.input() != ApiField.Input.READ_ONLY)
                .toList());
    ObjectNode schema = body.schema(true).put("title", "Registration");
    registration
        .passwordRule()
        .describe(schema.withObjectProperty("properties").putObject("password"));
    schema.withArrayProperty("required").add("password");
    ObjectNode example = body.example(true);
    return operation(components, "register", "Create an account")
        .body(schema, example == null ? null : example.put("password", EXAMPLE_PASSWORD))
        .response(
            201,
            spec.requireVerified
                ? "The account. It can sign in once its address is verified."
                : "The account, signed in.",
            spec.requireVerified
                ? JsonSchemas.objectOf("user", sessions.userSchema(components))
                : sessions.schema(components))
        .problem(409, "The login is taken.");
  }

  private OperationBuilder describeLogin(Components components) {
    String name = table.login.name();
    ObjectNode schema =
        JsonSchemas.objectOf(name, JsonSchemas.type("string")).put("title", "Login");
    schema.withObjectProperty("properties").set("password", JsonSchemas.type("string"));
    schema.withArrayProperty("required").add("password");
    return operation(components, "login", "Sign in")
        .body(
            schema,
            Json.object()
                .put("password", EXAMPLE_PASSWORD)
                .set(name, Examples.of(RowSchemas.value(table.login, true), name)))
        .response(200, "The tokens.", sessions.schema(components))
        .problem(401, "The login or the password is wrong.")
        .problem(429, "Too many logins have failed.");
  }

  private OperationBuilder describeRefresh(Components components) {
    return operation(components, "refresh", "Exchange a refresh token for new tokens")
        .body(schema(refreshRequest), refreshExample())
        .response(200, "The tokens.", sessions.schema(components))
        .problem(401, "The token is unknown, used or expired.")
        .bodyRequired(!spec.cookie);
  }

  private OperationBuilder describeLogout(Components components) {
    return operation(components, "logout", "Revoke a sign-in's refresh and access tokens")
        .body(schema(refreshRequest), refreshExample())
        .response(204, "They are revoked.")
        .bodyRequired(!spec.cookie);
  }

  private OperationBuilder describeChangePassword(Components components) {
    return operation(
            components, "changePassword", "Change the password, and revoke all other sessions")
        .body(
            schema(change),
            Json.object()
                .put("currentPassword", EXAMPLE_PASSWORD)
                .put("newPassword", EXAMPLE_PASSWORD + "0"))
        .response(200, "New tokens.", sessions.schema(components));
  }

  private OperationBuilder describeSetPassword(Components components) {
    return new OperationBuilder(
            components,
            "setPassword",
            "Set an account's password, and revoke its sessions and keys",
            List.of("admin"))
        .parameter("path", "id", "The account's key.", table.resource.key().get(0).codec().schema())
        .body(schema(newPassword), Json.object().put("newPassword", EXAMPLE_PASSWORD))
        .response(204, "It is set.")
        .problem(404, "There is no such account.");
  }

  private OperationBuilder describeMe(Components components) {
    return operation(components, "me", "Get the caller's account")
        .response(200, "The account.", sessions.userSchema(components));
  }

  /** In the braces of a variable, which Postman fills in. */
  private static ObjectNode refreshExample() {
    return Json.object().put("refreshToken", "{{refreshToken}}");
  }
}
