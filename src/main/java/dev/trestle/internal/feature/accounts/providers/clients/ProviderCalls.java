package dev.trestle.internal.feature.accounts.providers.clients;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.MissingNode;
import com.nimbusds.oauth2.sdk.AuthorizationCode;
import com.nimbusds.oauth2.sdk.AuthorizationCodeGrant;
import com.nimbusds.oauth2.sdk.TokenRequest;
import com.nimbusds.oauth2.sdk.auth.ClientAuthentication;
import com.nimbusds.oauth2.sdk.http.HTTPRequest;
import com.nimbusds.oauth2.sdk.http.HTTPResponse;
import com.nimbusds.oauth2.sdk.pkce.CodeVerifier;
import dev.trestle.internal.base.errors.Outage;
import dev.trestle.internal.base.json.Json;
import java.io.IOException;
import java.net.URI;
import org.jspecify.annotations.Nullable;

/** The requests that Trestle itself makes to a provider. */
final class ProviderCalls {
  private static final int PATIENCE_MILLIS = 5_000;

  private ProviderCalls() {}

  /** The answer of the token endpoint. GitHub reports a refusal with the status 200. */
  static JsonNode redeem(
      URI endpoint, ClientAuthentication client, Provider.Attempt attempt, String code)
      throws Provider.Refused {
    var grant =
        new AuthorizationCodeGrant(
            new AuthorizationCode(code), attempt.callback(), new CodeVerifier(attempt.verifier()));
    JsonNode answer =
        json(new TokenRequest.Builder(endpoint, client, grant).build().toHTTPRequest());
    if (!answer.path("access_token").isTextual()) {
      throw new Provider.Refused("it gave no token, but the error " + Provider.words(answer::path));
    }
    return answer;
  }

  static JsonNode get(URI url, @Nullable String accessToken) throws Provider.Refused {
    HTTPRequest request = new HTTPRequest(HTTPRequest.Method.GET, url);
    if (accessToken != null) {
      request.setAuthorization("Bearer " + accessToken);
    }
    return json(request);
  }

  static Outage outage(Exception cause) {
    return new Outage(
        "The sign-in provider does not answer. Try again later.",
        cause instanceof IOException io ? io : new IOException(cause.getMessage(), cause));
  }

  private static JsonNode json(HTTPRequest request) throws Provider.Refused {
    request.setAccept("application/json");
    request.setConnectTimeout(PATIENCE_MILLIS);
    request.setReadTimeout(PATIENCE_MILLIS);
    request.setFollowRedirects(false);
    try {
      HTTPResponse response = request.send();
      String answered = request.getURI() + " answered " + response.getStatusCode();
      if (response.getStatusCode() >= 500 || response.getStatusCode() == 429) {
        throw new IOException(answered);
      }
      JsonNode body = parsed(response.getBody());
      if (!response.indicatesSuccess() || !body.isContainerNode()) {
        throw new Provider.Refused(
            answered + (body.has("error") ? " " + Provider.words(body::path) : ""));
      }
      return body;
    } catch (IOException e) {
      throw outage(e);
    }
  }

  private static JsonNode parsed(@Nullable String body) {
    try {
      return Json.parse(String.valueOf(body));
    } catch (IllegalArgumentException e) {
      return MissingNode.getInstance();
    }
  }
}
