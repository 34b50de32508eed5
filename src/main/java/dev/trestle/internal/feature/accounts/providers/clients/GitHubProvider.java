package dev.trestle.internal.feature.accounts.providers.clients;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.nimbusds.oauth2.sdk.AuthorizationRequest;
import com.nimbusds.oauth2.sdk.ResponseType;
import com.nimbusds.oauth2.sdk.Scope;
import com.nimbusds.oauth2.sdk.auth.ClientSecretPost;
import com.nimbusds.oauth2.sdk.id.ClientID;
import com.nimbusds.oauth2.sdk.id.State;
import com.nimbusds.oauth2.sdk.pkce.CodeChallengeMethod;
import com.nimbusds.oauth2.sdk.pkce.CodeVerifier;
import dev.trestle.config.Secret;
import java.net.URI;
import java.util.Optional;

/**
 * GitHub, or a GitHub Enterprise Server. It has no ID token, so its API is asked who has signed in.
 */
record GitHubProvider(String issuer, String clientId, Secret secret) implements Provider {
  static final String PUBLIC = "https://github.com";

  @Override
  public URI start(Attempt attempt, String state) {
    return new AuthorizationRequest.Builder(ResponseType.CODE, new ClientID(clientId))
        .endpointURI(URI.create(issuer + "/login/oauth/authorize"))
        .redirectionURI(attempt.callback())
        .scope(new Scope("user:email"))
        .state(new State(state))
        .codeChallenge(new CodeVerifier(attempt.verifier()), CodeChallengeMethod.S256)
        .build()
        .toURI();
  }

  @Override
  public Profile finish(Attempt attempt, String code) throws Refused {
    var client =
        new ClientSecretPost(
            new ClientID(clientId), new com.nimbusds.oauth2.sdk.auth.Secret(secret.reveal()));
    String token =
        ProviderCalls.redeem(
                URI.create(issuer + "/login/oauth/access_token"), client, attempt, code)
            .path("access_token")
            .asText();
    String api = issuer.equals(PUBLIC) ? "https://api.github.com" : issuer + "/api/v3";
    JsonNode user = ProviderCalls.get(URI.create(api + "/user"), token);
    if (!user.path("id").isIntegralNumber()) {
      throw new Refused("its user has no id");
    }
    // The address in the profile is optional, and does not say whether it is verified.
    JsonNode primary =
        ProviderCalls.get(URI.create(api + "/user/emails?per_page=100"), token)
            .valueStream()
            .filter(address -> address.path("primary").booleanValue())
            .findFirst()
            .orElse(MissingNode.getInstance());
    return new Profile(
        user.path("id").asText(),
        Optional.ofNullable(primary.path("email").textValue()),
        primary.path("verified").booleanValue(),
        user);
  }
}
