package dev.trestle.internal.feature.accounts.providers.clients;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.jwk.JWKSet;
import com.nimbusds.jose.jwk.source.ImmutableJWKSet;
import com.nimbusds.jose.proc.BadJOSEException;
import com.nimbusds.jose.proc.JWSVerificationKeySelector;
import com.nimbusds.jwt.SignedJWT;
import com.nimbusds.oauth2.sdk.ParseException;
import com.nimbusds.oauth2.sdk.ResponseMode;
import com.nimbusds.oauth2.sdk.ResponseType;
import com.nimbusds.oauth2.sdk.Scope;
import com.nimbusds.oauth2.sdk.auth.ClientAuthentication;
import com.nimbusds.oauth2.sdk.auth.ClientAuthenticationMethod;
import com.nimbusds.oauth2.sdk.auth.ClientSecretBasic;
import com.nimbusds.oauth2.sdk.auth.ClientSecretPost;
import com.nimbusds.oauth2.sdk.id.ClientID;
import com.nimbusds.oauth2.sdk.id.Issuer;
import com.nimbusds.oauth2.sdk.id.State;
import com.nimbusds.oauth2.sdk.pkce.CodeChallengeMethod;
import com.nimbusds.oauth2.sdk.pkce.CodeVerifier;
import com.nimbusds.openid.connect.sdk.AuthenticationRequest;
import com.nimbusds.openid.connect.sdk.Nonce;
import com.nimbusds.openid.connect.sdk.op.OIDCProviderMetadata;
import com.nimbusds.openid.connect.sdk.validators.IDTokenValidator;
import dev.trestle.config.Secret;
import dev.trestle.internal.base.json.Json;
import java.net.URI;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * OpenID Connect, by discovery. Its document and its keys are fetched for each sign-in, so none is
 * ever stale.
 */
record OpenIdProvider(String issuer, String clientId, Secret secret) implements Provider {
  /**
   * Where one of Microsoft's issuers serves many tenants, its document has this in the place of the
   * tenant.
   */
  private static final String ANY_TENANT = "any-tenant";

  /** Apple has the scope name in the place of profile, and then answers only by a form. */
  @Override
  public URI start(Attempt attempt, String state) {
    OIDCProviderMetadata server = discover();
    Scope offered = Objects.requireNonNullElseGet(server.getScopes(), Scope::new);
    boolean byForm = !offered.contains("profile") && offered.contains("name");
    return new AuthenticationRequest.Builder(
            ResponseType.CODE,
            new Scope("openid", "email", byForm ? "name" : "profile"),
            new ClientID(clientId),
            attempt.callback())
        .endpointURI(server.getAuthorizationEndpointURI())
        .responseMode(byForm ? ResponseMode.FORM_POST : null)
        .state(new State(state))
        .nonce(new Nonce(attempt.nonce()))
        .codeChallenge(new CodeVerifier(attempt.verifier()), CodeChallengeMethod.S256)
        .build()
        .toURI();
  }

  @Override
  public Profile finish(Attempt attempt, String code) throws Refused {
    OIDCProviderMetadata server = discover();
    JsonNode tokens =
        ProviderCalls.redeem(server.getTokenEndpointURI(), client(server), attempt, code);
    ObjectNode claims = (ObjectNode) validated(tokens.path("id_token").asText(), server, attempt);
    String subject = claims.path("sub").asText();
    if (!(claims.has("email") && claims.has("email_verified"))
        && server.getUserInfoEndpointURI() != null) {
      JsonNode more =
          ProviderCalls.get(server.getUserInfoEndpointURI(), tokens.path("access_token").asText());
      if (!more.path("sub").asText().equals(subject)) {
        throw new Refused("its user info is of another subject than its ID token");
      }
      // An address, and the word that it is verified, must come from one source.
      if (more.has("email")) {
        claims.remove("email_verified");
      }
      more.forEachEntry(
          (name, value) -> {
            if (more.has("email") || !name.equals("email_verified")) {
              claims.set(name, value);
            }
          });
    }
    boolean ofTenant = server.getIssuer().getValue().contains(ANY_TENANT);
    return new Profile(
        ofTenant ? claims.path("iss").asText() + " " + subject : subject,
        Optional.ofNullable(claims.path("email").textValue()),
        claims.path("email_verified").asText().equals("true"),
        claims);
  }

  private JsonNode validated(String idToken, OIDCProviderMetadata server, Attempt attempt)
      throws Refused {
    try {
      JWKSet keys = JWKSet.parse(ProviderCalls.get(server.getJWKSetURI(), null).toString());
      Set<JWSAlgorithm> algorithms =
          Stream.concat(JWSAlgorithm.Family.RSA.stream(), JWSAlgorithm.Family.EC.stream())
              .collect(Collectors.toSet());
      SignedJWT token = SignedJWT.parse(idToken);
      String tenant = String.valueOf(token.getJWTClaimsSet().getClaim("tid"));
      return Json.parse(
          new IDTokenValidator(
                  new Issuer(server.getIssuer().getValue().replace(ANY_TENANT, tenant)),
                  new ClientID(clientId),
                  new JWSVerificationKeySelector<>(algorithms, new ImmutableJWKSet<>(keys)),
                  null)
              .validate(token, new Nonce(attempt.nonce()))
              .toJSONString());
    } catch (java.text.ParseException | BadJOSEException | JOSEException e) {
      throw new Refused(
          "its ID token is not valid: "
              + String.valueOf(e.getMessage()).replaceFirst("(?s):.*", ""));
    }
  }

  private ClientAuthentication client(OIDCProviderMetadata server) {
    List<ClientAuthenticationMethod> methods = server.getTokenEndpointAuthMethods();
    var key = new com.nimbusds.oauth2.sdk.auth.Secret(secret.reveal());
    return methods == null || methods.contains(ClientAuthenticationMethod.CLIENT_SECRET_BASIC)
        ? new ClientSecretBasic(new ClientID(clientId), key)
        : new ClientSecretPost(new ClientID(clientId), key);
  }

  private OIDCProviderMetadata discover() {
    try {
      OIDCProviderMetadata server =
          OIDCProviderMetadata.parse(
              ProviderCalls.get(
                      URI.create(
                          issuer.replaceFirst("/$", "") + "/.well-known/openid-configuration"),
                      null)
                  .toString()
                  .replace("{tenantid}", ANY_TENANT));
      if (!isOurs(server.getIssuer().getValue())
          || server.getAuthorizationEndpointURI() == null
          || server.getTokenEndpointURI() == null) {
        throw new Refused(
            "The issuer must be written as its document has it, and offer the code flow: "
                + server.getIssuer());
      }
      return server;
    } catch (Refused | ParseException e) {
      throw ProviderCalls.outage(e);
    }
  }

  /** Microsoft's names for groups of tenants are no issuers themselves. */
  private boolean isOurs(String stated) {
    String[] around = issuer.split("/(common|organizations|consumers)/", -1);
    return stated.equals(issuer)
        || (around.length == 2
            && stated.matches(Pattern.quote(around[0]) + "/[\\w-]+/" + Pattern.quote(around[1])));
  }
}
