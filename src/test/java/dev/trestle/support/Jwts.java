package dev.trestle.support;

import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.JWSSigner;
import com.nimbusds.jose.crypto.MACSigner;
import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.SignedJWT;
import dev.trestle.internal.feature.accounts.model.AuthSettings;
import dev.trestle.testing.TestApi;
import dev.trestle.testing.TestClient;
import java.time.Instant;
import java.util.Date;
import java.util.List;
import java.util.concurrent.Callable;

/** Tokens as somebody else would sign them. */
public final class Jwts {
  private Jwts() {}

  public static JWTClaimsSet.Builder claims(String subject) {
    return new JWTClaimsSet.Builder()
        .subject(subject)
        .expirationTime(Date.from(Instant.now().plusSeconds(600)));
  }

  public static String sign(
      JWSHeader header, JWTClaimsSet.Builder claims, Callable<JWSSigner> signer) {
    try {
      SignedJWT token = new SignedJWT(header, claims.build());
      token.sign(signer.call());
      return token.serialize();
    } catch (Exception e) {
      throw new AssertionError(e);
    }
  }

  /** A client whose token is signed with the server's own secret. */
  public static TestClient as(TestApi api, JWTClaimsSet.Builder claims) {
    return api.client().bearer(token(api, claims));
  }

  public static TestClient as(TestApi api, String subject, String... roles) {
    return as(api, claims(subject).claim("roles", List.of(roles)));
  }

  public static String token(TestApi api, JWTClaimsSet.Builder claims) {
    return sign(
        new JWSHeader(JWSAlgorithm.HS256),
        claims,
        () -> new MACSigner(api.config().get(AuthSettings.JWT_SECRET).orElseThrow().reveal()));
  }
}
