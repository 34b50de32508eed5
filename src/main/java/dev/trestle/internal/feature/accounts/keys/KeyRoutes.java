package dev.trestle.internal.feature.accounts.keys;

import static dev.trestle.internal.feature.accounts.sessions.AuthEndpoints.operation;
import static dev.trestle.internal.feature.accounts.sessions.AuthEndpoints.schema;

import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.base.access.Audience;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.feature.accounts.model.Account;
import dev.trestle.internal.feature.accounts.passwords.Credentials;
import dev.trestle.internal.feature.accounts.sessions.AuthEndpoints;
import dev.trestle.internal.feature.accounts.tokens.Revocations;
import dev.trestle.internal.feature.accounts.tokens.TokenFacts;
import dev.trestle.internal.server.openapi.Components;
import dev.trestle.internal.server.openapi.OperationBuilder;
import dev.trestle.internal.server.routing.Endpoint;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.validation.Rules;
import dev.trestle.validation.Validation;
import dev.trestle.validation.ValidationException;
import dev.trestle.validation.Validator;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.List;
import java.util.Objects;
import java.util.UUID;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** {@code /auth/keys}. */
public record KeyRoutes(Credentials credentials, ApiKeys keys) {
  private static final Validator<ApiKeyRequest> REQUEST =
      Validator.of(ApiKeyRequest.class)
          .field("name", Rules.trim(), Rules.minLength(1), Rules.maxLength(200));

  private record ApiKeyRequest(
      String name, @Nullable OffsetDateTime expiresAt, @Nullable Boolean readOnly) {}

  private record NewApiKey(
      UUID id,
      String key,
      String name,
      boolean readOnly,
      OffsetDateTime createdAt,
      @Nullable OffsetDateTime expiresAt) {}

  private record ApiKeyList(List<ApiKeys.ApiKey> data) {}

  public List<Endpoint> endpoints(AuthEndpoints routes) {
    return Stream.of(
            routes.limited("POST", "/auth/keys", this::create, KeyRoutes::describeCreate),
            routes.reading("/auth/keys", this::list, KeyRoutes::describeList),
            routes.limited("DELETE", "/auth/keys/{id}", this::revoke, KeyRoutes::describeRevoke))
        .map(route -> route.describedTo(Audience::isSignedIn))
        .toList();
  }

  private static OperationBuilder describeCreate(Components components) {
    return operation(components, "createApiKey", "Make a key that acts as the caller's account")
        .body(schema(REQUEST), Json.object().put("name", "Nightly export").put("readOnly", true))
        .response(201, "The key, which is shown only here.", schema(Validator.of(NewApiKey.class)));
  }

  private static OperationBuilder describeList(Components components) {
    return operation(components, "listApiKeys", "List the caller's keys")
        .response(200, "The keys, without their secrets.", schema(Validator.of(ApiKeyList.class)));
  }

  private static OperationBuilder describeRevoke(Components components) {
    return operation(components, "revokeApiKey", "Revoke a key")
        .parameter("path", "id", "The key's id.", JsonSchemas.type("string").put("format", "uuid"))
        .response(204, "It is revoked.")
        .problem(404, "The caller has no such key.");
  }

  private Reply list(Exchange call) {
    return Reply.json(200, new ApiKeyList(keys.list(credentials.signedIn(call).id())));
  }

  private Reply create(Exchange call) {
    String id = credentials.signedIn(call).id();
    Credentials.refuseApiKey(call, "make keys");
    ApiKeyRequest request = REQUEST.validate(call.body(), Validation.start(call).at("body"));
    OffsetDateTime now =
        call.clock().instant().truncatedTo(ChronoUnit.MICROS).atOffset(ZoneOffset.UTC);
    if (request.expiresAt != null
        && !(request.expiresAt.isAfter(now) && request.expiresAt.getYear() < 9999)) {
      throw new ValidationException(
          "body.expiresAt", "out_of_range", "must lie in the future, before the year 9999");
    }
    ApiKeys.ApiKey key =
        new ApiKeys.ApiKey(
            UUID.randomUUID(),
            request.name,
            Objects.requireNonNullElse(request.readOnly, false),
            now,
            request.expiresAt,
            null);
    String secret =
        credentials
            .database()
            .atomically(
                () -> {
                  credentials.fingerprints().update(lockSignedIn(id, call));
                  return keys.add(id, key);
                });
    return Reply.json(
        201, new NewApiKey(key.id(), secret, key.name(), key.readOnly(), now, key.expiresAt()));
  }

  /**
   * For a few seconds, a node still admits a session that a logout or a reset on another has
   * revoked. A key would outlast it.
   */
  private Account lockSignedIn(String id, Exchange call) {
    TokenFacts facts = (TokenFacts) call.caller().facts();
    Account known = facts.account();
    Revocations.Login login = facts.login();
    return credentials
        .table()
        .locked(id)
        .filter(one -> known != null && one.passwordMark().equals(known.passwordMark()))
        .filter(
            one -> one.active() && (login == null || credentials.revocations().isValidNow(login)))
        .orElseThrow(() -> Problems.unauthorized("This token has been revoked. Sign in again."));
  }

  private Reply revoke(Exchange call) {
    Account account = credentials.signedIn(call);
    if (!keys.revoke(account.id(), call.param("id", org.jooq.impl.DSL.field("id", UUID.class)))) {
      throw Problem.notFound("You have no such key.");
    }
    return Reply.empty(204);
  }
}
