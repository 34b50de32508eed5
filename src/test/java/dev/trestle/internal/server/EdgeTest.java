package dev.trestle.internal.server;

import static dev.trestle.support.Answers.*;
import static dev.trestle.support.Answers.json;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.awaitility.Awaitility.await;

import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.crypto.MACSigner;
import com.nimbusds.jose.crypto.RSASSASigner;
import com.nimbusds.jose.jwk.JWKSet;
import com.nimbusds.jose.jwk.RSAKey;
import com.nimbusds.jose.jwk.gen.RSAKeyGenerator;
import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.PlainJWT;
import com.sun.net.httpserver.HttpServer;
import dev.trestle.http.Access;
import dev.trestle.support.Answers;
import dev.trestle.support.Jwts;
import dev.trestle.support.Projects;
import dev.trestle.testing.TestClient;
import dev.trestle.testing.TestResponse;
import dev.trestle.testing.TestServer;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.time.Instant;
import java.util.Arrays;
import java.util.Base64;
import java.util.Date;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Function;
import java.util.function.ToIntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class EdgeTest {
  private static TestServer.Builder server() {
    return Projects.server(
        "create table t ()",
        "resources: {t: {access: reader}}",
        app -> {
          app.get("/address")
              .access(Access.PUBLIC)
              .handle(call -> call.clientAddress().getHostAddress());
          app.get("/once")
              .access(Access.PUBLIC)
              .rateLimit(1, Duration.ofMinutes(1))
              .handle(call -> null);
        });
  }

  private static JWTClaimsSet.Builder good() {
    return Jwts.claims("a")
        .issuer("them")
        .audience("us")
        .claim("realm", Map.of("roles", List.of("reader")));
  }

  private static TestServer.Builder withClaims() {
    return server()
        .setting("JWT_ISSUER", "them")
        .setting("JWT_AUDIENCE", "us")
        .setting("JWT_ROLE_CLAIM", "realm.roles");
  }

  @Test
  void judgesATokensClaims() {
    try (TestServer server = withClaims().start()) {
      Stream.of(
              good(),
              good().audience(List.of("x", "us")),
              good().issueTime(Date.from(Instant.now().plusSeconds(2))))
          .forEach(claims -> Jwts.as(server, claims).get("/api/t").expect(200));
      Stream.of(
              good().expirationTime(null),
              good().audience("x"),
              good().issuer("x"),
              good().subject(null),
              good().notBeforeTime(Date.from(Instant.now().plusSeconds(60))))
          .forEach(claims -> Jwts.as(server, claims).get("/api/t").expect(401));
      server.client().bearer(new PlainJWT(good().build()).serialize()).get("/api/t").expect(401);
      server
          .client()
          .bearer(
              Jwts.sign(
                  new JWSHeader(JWSAlgorithm.HS256), good(), () -> new MACSigner("x".repeat(32))))
          .get("/api/t")
          .expect(401);
    }
  }

  @Test
  void followsAProvidersKeyRotation() throws Exception {
    List<RSAKey> keys =
        List.of(
            new RSAKeyGenerator(2048).keyID("1").generate(),
            new RSAKeyGenerator(2048).keyID("2").generate());
    AtomicInteger published = new AtomicInteger();
    HttpServer provider =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    provider.createContext(
        "/",
        exchange -> {
          exchange.sendResponseHeaders(200, 0);
          exchange
              .getResponseBody()
              .write(new JWKSet(keys.get(published.get())).toString().getBytes(UTF_8));
          exchange.close();
        });
    provider.start();
    try (TestServer server =
        withClaims()
            .setting(
                "JWT_JWKS_URL", "http://127.0.0.1:" + provider.getAddress().getPort() + "/keys")
            .start()) {
      Function<RSAKey, Integer> status =
          key ->
              server
                  .client()
                  .bearer(
                      Jwts.sign(
                          new JWSHeader.Builder(JWSAlgorithm.RS256).keyID(key.getKeyID()).build(),
                          good(),
                          () -> new RSASSASigner(key)))
                  .get("/api/t")
                  .status();
      assertThat(keys.stream().map(status)).containsExactly(200, 401);
      published.set(1);
      await().until(() -> status.apply(keys.get(1)) == 200);
      server
          .client()
          .bearer(
              Jwts.sign(
                  new JWSHeader(JWSAlgorithm.HS256),
                  good(),
                  () -> new MACSigner(keys.get(1).toPublicKey().getEncoded())))
          .get("/api/t")
          .expect(401);
    } finally {
      provider.stop(0);
    }
    assertThatThrownBy(() -> server().setting("JWT_JWKS_URL", "http://127.0.0.1:1/").start())
        .hasMessageContaining("JWT_AUDIENCE");
  }

  @Test
  void aChangingForwardedAddressIsStillLimited() {
    try (TestServer server = server().setting("RATE_LIMIT", "3/1m").start()) {
      server.clock().advance(Duration.ZERO);
      assertThat(
              IntStream.range(0, 4)
                  .mapToObj(
                      i ->
                          server
                              .client()
                              .header("X-Forwarded-For", "192.0.2." + i)
                              .get("/address")
                              .status()))
          .containsExactly(200, 200, 200, 429);
      assertThat(server.client().get("/").header("Retry-After")).hasValue("20");
      server.client().get("/health").expect(200);
      server.clock().advance(Duration.ofSeconds(20));
      server.client().get("/").expect(200);
    }
  }

  @Test
  void aTrustedProxyNamesTheClient() {
    try (TestServer server =
        server().setting("TRUSTED_PROXIES", "127.0.0.1, 198.51.100.0/24").start()) {
      TestClient proxied =
          server.client().header("X-Forwarded-For", "203.0.113.9, 192.0.2.1:77, 198.51.100.5");
      assertThat(proxied.get("/address").json().asText()).isEqualTo("192.0.2.1");
      assertThat(
              Stream.of(proxied, proxied, server.client())
                  .map(client -> client.get("/once").status()))
          .containsExactly(204, 429, 204);
    }
  }

  @Test
  void setsCorsAndSafetyHeaders() {
    try (TestServer server = server().setting("CORS_ORIGINS", "https://app.example.test").start()) {
      TestClient page =
          server
              .client()
              .header("Origin", "https://app.example.test")
              .header("X-Request-Id", "mine-1");
      TestResponse preflight =
          page.header("Access-Control-Request-Method", "PATCH")
              .header("Access-Control-Request-Headers", "if-match")
              .send("OPTIONS", "/api/t", null)
              .expect(204);
      assertThat(preflight.header("Access-Control-Allow-Headers")).hasValue("if-match");
      TestResponse refused = page.get("/api/t").expect(401);
      assertThat(
              Stream.of(
                      "Access-Control-Allow-Origin",
                      "X-Request-Id",
                      "X-Content-Type-Options",
                      "X-Frame-Options")
                  .flatMap(name -> refused.header(name).stream()))
          .containsExactly("https://app.example.test", "mine-1", "nosniff", "DENY");
      assertThat(
              server
                  .client()
                  .header("Origin", "https://elsewhere.test")
                  .get("/")
                  .header("Access-Control-Allow-Origin"))
          .isEmpty();
      assertThat(server.client().get("/openapi.json").json().at("/paths/~1api~1t/get/security"))
          .isEqualTo(json("[{'bearer':[]}]"));
    }
  }

  @Test
  void takesOtherProvidersTokensAndSaysWhenTheKeysAreAway() throws Exception {
    java.security.KeyPair pair =
        java.security.KeyPairGenerator.getInstance("Ed25519").generateKeyPair();
    Base64.Encoder base64 = Base64.getUrlEncoder().withoutPadding();
    String point = base64.encodeToString(Arrays.copyOfRange(pair.getPublic().getEncoded(), 12, 44));
    AtomicInteger status = new AtomicInteger(500);
    HttpServer provider =
        HttpServer.create(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0), 0);
    provider.createContext(
        "/",
        exchange -> {
          exchange.sendResponseHeaders(status.get(), 0);
          exchange
              .getResponseBody()
              .write(
                  Answers.body("{'keys':[{'kty':'OKP','crv':'Ed25519','x':'" + point + "'}]}")
                      .getBytes(UTF_8));
          exchange.close();
        });
    provider.start();
    Map<String, String> tokens = new HashMap<>();
    for (String client : List.of("us", "others")) {
      String content =
          Stream.of(
                  Answers.body("{'alg':'EdDSA','typ':'application/at+jwt'}"),
                  good().audience((String) null).claim("client_id", client).build().toString())
              .map(part -> base64.encodeToString(part.getBytes(UTF_8)))
              .collect(Collectors.joining("."));
      java.security.Signature signer = java.security.Signature.getInstance("Ed25519");
      signer.initSign(pair.getPrivate());
      signer.update(content.getBytes(UTF_8));
      tokens.put(client, content + "." + base64.encodeToString(signer.sign()));
    }
    try (TestServer server =
        withClaims()
            .setting(
                "JWT_JWKS_URL", "http://127.0.0.1:" + provider.getAddress().getPort() + "/keys")
            .start()) {
      ToIntFunction<String> answer = token -> server.client().bearer(token).get("/api/t").status();
      assertThat(IntStream.range(0, 6).map(i -> answer.applyAsInt(tokens.get("us"))))
          .containsOnly(503);
      status.set(200);
      await().until(() -> answer.applyAsInt(tokens.get("us")) == 200);
      assertThat(answer.applyAsInt(tokens.get("others"))).isEqualTo(401);
      String forged =
          tokens.get("us").replaceFirst("[^.]*$", tokens.get("others").replaceFirst(".*\\.", ""));
      assertThat(answer.applyAsInt(forged)).isEqualTo(401);
    } finally {
      provider.stop(0);
    }
  }
}
