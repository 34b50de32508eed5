package dev.trestle.internal.feature.accounts.mail;

import static dev.trestle.internal.feature.accounts.sessions.AuthEndpoints.EXAMPLE_PASSWORD;
import static dev.trestle.internal.feature.accounts.sessions.AuthEndpoints.operation;
import static dev.trestle.internal.feature.accounts.sessions.AuthEndpoints.schema;
import static dev.trestle.internal.feature.accounts.sessions.AuthEndpoints.withTexts;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.access.Operation;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.feature.accounts.model.Account;
import dev.trestle.internal.feature.accounts.model.AccountTable;
import dev.trestle.internal.feature.accounts.model.PasswordHashes;
import dev.trestle.internal.feature.accounts.passwords.Credentials;
import dev.trestle.internal.feature.accounts.sessions.AuthEndpoints;
import dev.trestle.internal.feature.accounts.tokens.OneTimeTokens;
import dev.trestle.internal.rows.RowStore;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.values.RowInput;
import dev.trestle.internal.rows.values.StoredRow;
import dev.trestle.internal.server.openapi.Components;
import dev.trestle.internal.server.openapi.OperationBuilder;
import dev.trestle.internal.server.openapi.OperationDoc;
import dev.trestle.internal.server.routing.Endpoint;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.validation.Rules;
import dev.trestle.validation.Validation;
import dev.trestle.validation.ValidationException;
import dev.trestle.validation.Validator;
import dev.trestle.validation.Violation;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** The routes that send a link by mail, and those that take its token. */
public final class MailRoutes {
  private static final String INVALID = "The token is of no use.";

  private record PasswordReset(String token, String newPassword) {}

  private record Confirmation(String token, @Nullable String password) {}

  private final RowStore rows;
  private final Credentials credentials;
  private final AccountTable table;
  private final OneTimeTokens tokens;
  private final Validator<PasswordReset> reset;
  private final Validator<Confirmation> confirmation =
      Validator.of(Confirmation.class).field("password", Rules.maxLength(Credentials.MAX_LENGTH));

  public MailRoutes(RowStore rows, Credentials credentials, OneTimeTokens tokens) {
    this.rows = rows;
    this.credentials = credentials;
    this.tokens = tokens;
    table = credentials.table();
    reset = Validator.of(PasswordReset.class).field("newPassword", credentials.rule());
  }

  public List<Endpoint> endpoints(AuthEndpoints routes) {
    List<Endpoint> all = new ArrayList<>();
    all.add(
        routes.limited(
            "POST",
            "/auth/forgot",
            call -> send(MailTexts.Kind.RESET, call),
            describeSend("forgotPassword", "Mail a link that resets the password")));
    all.add(routes.limited("POST", "/auth/reset", this::reset, this::describeReset));
    if (credentials.spec().verifies()) {
      all.add(routes.limited("POST", "/auth/verify", this::verify, this::describeVerify));
      all.add(
          routes.limited(
              "POST",
              "/auth/verify/send",
              call -> send(MailTexts.Kind.VERIFY, call),
              describeSend("sendVerification", "Mail a link that confirms the address")));
      all.add(
          routes
              .limited("POST", "/auth/email", this::askForChange, MailRoutes::describeChange)
              .describedTo(Audience::isSignedIn));
    }
    return all;
  }

  private OperationDoc describeSend(String id, String summary) {
    ObjectNode login = Json.object().put(table.login.name(), "someone@example.com");
    return components ->
        withTexts(operation(components, id, summary), login)
            .response(
                204,
                "The same for every address. A mail goes out if there is an account that needs it.");
  }

  private OperationBuilder describeReset(Components components) {
    return operation(
            components,
            "resetPassword",
            "Set a password by a mail's token, and revoke all sessions and keys")
        .body(
            schema(reset), Json.object().put("token", "TOKEN").put("newPassword", EXAMPLE_PASSWORD))
        .response(204, "It is set.")
        .problem(400, INVALID);
  }

  private OperationBuilder describeVerify(Components components) {
    return operation(components, "verifyEmail", "Confirm an address by a mail's token")
        .description("The password is required unless the token's account is signed in.")
        .body(
            // Without a title it stays inline, where generated clients know it.
            schema(confirmation).without("title"),
            Json.object().put("token", "TOKEN").put("password", EXAMPLE_PASSWORD))
        .response(204, "It is confirmed.")
        .problem(400, INVALID);
  }

  private static OperationBuilder describeChange(Components components) {
    return withTexts(
            operation(
                components, "changeEmail", "Change the address, once the new one is confirmed"),
            Json.object().put("password", EXAMPLE_PASSWORD).put("newEmail", "new@example.com"))
        .response(204, "A mail goes to the new address, unless that has an account.");
  }

  private Reply send(MailTexts.Kind kind, Exchange call) {
    String name = table.login.name();
    AccountMails.Order.of(kind, Credentials.texts(call, name).path(name).asText().strip())
        .enqueue(call);
    return Reply.empty(204);
  }

  private Reply reset(Exchange call) {
    // The token is judged first, so that a page can tell a used link before it asks for a password.
    JsonNode token = call.body().path("token");
    if (token.isTextual()) {
      OneTimeTokens.Stored found = tokens.find(token.asText(), OneTimeTokens.Purpose.RESET);
      if (table.byId(found.account()).filter(found::fits).isEmpty()) {
        throw OneTimeTokens.refusal();
      }
    }
    PasswordReset given = reset.validate(call.body(), Validation.start(call).at("body"));
    OneTimeTokens.Stored stored = tokens.find(given.token, OneTimeTokens.Purpose.RESET);
    String hash = PasswordHashes.hash(given.newPassword);
    return credentials
        .database()
        .atomically(
            () -> {
              credentials.claim(tokens.redeem(given.token, stored, table), hash);
              return Reply.empty(204);
            });
  }

  private Reply verify(Exchange call) {
    Confirmation given = confirmation.validate(call.body(), Validation.start(call).at("body"));
    String token = given.token;
    OneTimeTokens.Stored stored =
        tokens.find(token, OneTimeTokens.Purpose.VERIFY, OneTimeTokens.Purpose.CHANGE);
    Account holder =
        table.byId(stored.account()).filter(stored::fits).orElseThrow(OneTimeTokens::refusal);
    requireHolder(holder, given.password, call);
    return credentials
        .database()
        .atomically(
            () -> {
              Account account = tokens.redeem(token, stored, table);
              if (!account.passwordMark().equals(holder.passwordMark())) {
                throw OneTimeTokens.refusal();
              }
              credentials.markVerified(
                  stored.purpose() == OneTimeTokens.Purpose.CHANGE
                      ? change(account, stored.text("to"), call)
                      : account);
              return Reply.empty(204);
            });
  }

  /**
   * The token shows only who reads the mail. A stranger may have made the account, and must not get
   * the address from its owner's click.
   */
  private void requireHolder(Account account, @Nullable String password, Exchange call) {
    if (account.id().equals(call.caller().subject())) {
      return;
    }
    if (password == null) {
      throw new ValidationException(
          "body.password", "required", "is required, unless this account is signed in");
    }
    credentials.requirePassword(account, password, call);
  }

  private Reply askForChange(Exchange call) {
    Account account = credentials.signedIn(call);
    Credentials.refuseApiKey(call, "change an address");
    JsonNode body = Credentials.texts(call, "password", "newEmail");
    String address =
        Objects.requireNonNull(
            asLogin(body.path("newEmail").asText(), call).values().get(table.login));
    credentials.requirePassword(account, body.path("password").asText(), call);
    new AccountMails.Order(MailTexts.Kind.CHANGE, account.login(), address, account.passwordMark())
        .enqueue(call);
    return Reply.empty(204);
  }

  /** The table's rules and hooks run, as for any update. */
  private Account change(Account account, String address, Exchange call) {
    table.lockLogin(address);
    if (table.byLogin(address).filter(other -> !other.id().equals(account.id())).isPresent()) {
      throw OneTimeTokens.refusal();
    }
    Optional<StoredRow> row =
        rows.as(Identity.SYSTEM, call)
            .write(table.resource, Operation.UPDATE)
            .update(
                new RowKey(table.resource, List.of(account.id())).match(),
                asLogin(address, call),
                null);
    Account changed =
        row.flatMap(StoredRow::key)
            .flatMap(key -> table.byId(key.parts().get(0)))
            .orElseThrow(OneTimeTokens::refusal);
    new AccountMails.Order(MailTexts.Kind.CHANGED, account.login(), changed.login(), null)
        .enqueue(call);
    return changed;
  }

  private RowInput asLogin(String address, Exchange call) {
    try {
      return rows.as(Identity.SYSTEM, call)
          .write(table.resource, Operation.UPDATE)
          .input(Json.object().put(table.login.name(), address), RowInput.Mode.PATCH, Map.of());
    } catch (ValidationException e) {
      Violation fault = e.violations().get(0);
      throw new ValidationException("body.newEmail", fault.code(), fault.message());
    }
  }
}
