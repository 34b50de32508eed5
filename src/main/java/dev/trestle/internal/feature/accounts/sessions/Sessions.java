package dev.trestle.internal.feature.accounts.sessions;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.config.Config;
import dev.trestle.http.Call;
import dev.trestle.http.Problem;
import dev.trestle.http.Reply;
import dev.trestle.internal.apidocs.RowSchemas;
import dev.trestle.internal.base.access.CallerFacts;
import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.json.JsonOutput;
import dev.trestle.internal.base.json.JsonSchemas;
import dev.trestle.internal.feature.accounts.model.Account;
import dev.trestle.internal.feature.accounts.model.AuthSettings;
import dev.trestle.internal.feature.accounts.passwords.Credentials;
import dev.trestle.internal.feature.accounts.tokens.AccessTokens;
import dev.trestle.internal.feature.accounts.tokens.RefreshTokens;
import dev.trestle.internal.rows.RowStore;
import dev.trestle.internal.rows.model.ApiResource;
import dev.trestle.internal.rows.query.RowKey;
import dev.trestle.internal.rows.query.Selection;
import dev.trestle.internal.server.openapi.Components;
import dev.trestle.service.Accounts;
import java.util.List;
import java.util.UUID;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Signs accounts in. */
public record Sessions(
    RowStore rows,
    Credentials credentials,
    Supplier<AccessTokens> tokens,
    RefreshTokens refreshTokens,
    Config config) {

  boolean admits(Account account) {
    return account.verified() || !credentials.spec().requireVerified;
  }

  public Accounts.Session issue(Account account, UUID family) {
    if (!admits(account)) {
      throw Problem.of(
          403,
          "not_verified",
          "Confirm your address first, by the link in the mail. POST /auth/verify/send sends another.");
    }
    credentials.fingerprints().update(account);
    return new Accounts.Session(
        tokens.get().issue(account, family, credentials.revocations().generation(account.id())),
        refreshTokens.issue(family, account),
        config.get(AuthSettings.ACCESS_TTL).toSeconds());
  }

  /** The answer to a login. A {@code browser} gets the cookies too. */
  public Reply reply(Account account, UUID family, @Nullable Call browser) {
    Accounts.Session session = issue(account, family);
    if (credentials.spec().cookie && browser != null) {
      new Cookies(config).set(browser, session.accessToken(), session.refreshToken());
    }
    return Reply.json(
        200,
        new JsonOutput(1024)
            .raw("{\"accessToken\":")
            .string(session.accessToken())
            .raw(",\"refreshToken\":")
            .string(session.refreshToken())
            .raw(",\"expiresIn\":")
            .number(session.expiresIn())
            .raw(",\"user\":")
            .raw(user(account).toBytes())
            .raw('}'));
  }

  /** An account sees its own row, even where the table's routes are closed to it. */
  JsonOutput user(Account account) {
    ApiResource resource = credentials.table().resource;
    Selection own = Selection.whole(resource, account.identity(CallerFacts.NONE).audience());
    return rows.as(Identity.SYSTEM, credentials.services())
        .read(resource)
        .get(own, new RowKey(resource, List.of(account.id())))
        .json();
  }

  /** Describes what {@link #reply} answers. */
  public ObjectNode schema(Components components) {
    ObjectNode schema =
        JsonSchemas.objectOf("user", userSchema(components)).put("title", "Session");
    schema
        .withObjectProperty("properties")
        .<ObjectNode>set("accessToken", JsonSchemas.type("string"))
        .<ObjectNode>set("refreshToken", JsonSchemas.type("string"))
        .set(
            "expiresIn",
            JsonSchemas.type("integer")
                .put("description", "Seconds until the access token expires."));
    schema.withArrayProperty("required").add("accessToken").add("refreshToken").add("expiresIn");
    return schema;
  }

  /**
   * The row is shown to its owner, and a caller who has not signed in must not learn its fields.
   */
  ObjectNode userSchema(Components components) {
    return components.audience().isSignedIn()
        ? new RowSchemas(credentials.table().resource).row(components)
        : JsonSchemas.type("object").put("description", "The account.");
  }
}
