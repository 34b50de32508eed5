package dev.trestle.internal.feature.accounts.tokens;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.github.benmanes.caffeine.cache.Caffeine;
import com.github.benmanes.caffeine.cache.LoadingCache;
import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JOSEObjectType;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.KeySourceException;
import com.nimbusds.jose.crypto.MACSigner;
import com.nimbusds.jose.jwk.source.ImmutableSecret;
import com.nimbusds.jose.jwk.source.JWKSource;
import com.nimbusds.jose.jwk.source.JWKSourceBuilder;
import com.nimbusds.jose.jwk.source.RateLimitReachedException;
import com.nimbusds.jose.proc.BadJOSEException;
import com.nimbusds.jose.proc.DefaultJOSEObjectTypeVerifier;
import com.nimbusds.jose.proc.JWSKeySelector;
import com.nimbusds.jose.proc.JWSVerificationKeySelector;
import com.nimbusds.jose.proc.SecurityContext;
import com.nimbusds.jwt.JWTClaimsSet;
import com.nimbusds.jwt.SignedJWT;
import com.nimbusds.jwt.proc.DefaultJWTClaimsVerifier;
import com.nimbusds.jwt.proc.DefaultJWTProcessor;
import com.nimbusds.jwt.proc.ExpiredJWTException;
import dev.trestle.config.Config;
import dev.trestle.config.Secret;
import dev.trestle.http.Problem;
import dev.trestle.internal.base.access.CallerFacts;
import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.feature.accounts.model.Account;
import dev.trestle.internal.feature.accounts.model.AuthSettings;
import dev.trestle.internal.feature.accounts.model.Roles;
import dev.trestle.service.StartupException;
import java.io.IOException;
import java.net.MalformedURLException;
import java.net.URI;
import java.text.ParseException;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.util.Date;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.UUID;
import java.util.stream.Collectors;
import org.apache.commons.codec.digest.DigestUtils;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/** Signs our access tokens, and verifies ours and an identity provider's. */
@SuppressWarnings("JavaUtilDate")
public final class AccessTokens {
  private static final int SKEW_SECONDS = 5;
  private static final int MIN_KEY_BYTES = 32;
  private static final Duration REMEMBERED = Duration.ofMinutes(1);

  /** A token whose signature and claims were good. */
  public record Verified(
      String subject,
      Set<String> roles,
      @Nullable String passwordMark,
      Revocations.Login login,
      boolean outside,
      long expiresAtMillis,
      String payload) {}

  private final Config config;
  private final Clock clock;
  private final Optional<byte[]> key;
  private final Optional<DefaultJWTProcessor<SecurityContext>> ours;
  private final Optional<DefaultJWTProcessor<SecurityContext>> theirs;
  private final LoadingCache<String, Verified> verified =
      Caffeine.newBuilder().maximumSize(10_000).expireAfterWrite(REMEMBERED).build(this::process);

  private volatile boolean keysAreAway;

  public AccessTokens(Config config, Optional<Secret> secret, Clock clock) {
    this.config = config;
    this.clock = clock;
    // Only development allows a secret that is too short for HS256.
    key =
        secret
            .map(Secret::reveal)
            .map(
                text ->
                    text.getBytes(UTF_8).length < MIN_KEY_BYTES
                        ? DigestUtils.sha256(text)
                        : text.getBytes(UTF_8));
    ours =
        key.map(
            bytes ->
                processor(
                    new JWSVerificationKeySelector<>(
                        JWSAlgorithm.HS256, new ImmutableSecret<>(bytes))));
    theirs = config.get(AuthSettings.JWKS_URL).map(url -> processor(EdDsa.selector(keysAt(url))));
  }

  public String issue(Account account, UUID family, long generation) {
    Instant now = clock.instant();
    JWTClaimsSet claims =
        new JWTClaimsSet.Builder()
            .subject(account.id())
            .jwtID(UUID.randomUUID().toString())
            .issuer(config.get(AuthSettings.ISSUER).orElse(null))
            .audience(config.get(AuthSettings.AUDIENCE).orElse(null))
            .issueTime(Date.from(now))
            .expirationTime(Date.from(now.plus(config.get(AuthSettings.ACCESS_TTL))))
            .claim("roles", List.copyOf(account.roles()))
            .claim("pwm", account.passwordMark())
            .claim("fam", family.toString())
            .claim("gen", generation)
            .build();
    SignedJWT token =
        new SignedJWT(
            new JWSHeader.Builder(JWSAlgorithm.HS256).type(JOSEObjectType.JWT).build(), claims);
    try {
      token.sign(new MACSigner(key.orElseThrow()));
    } catch (JOSEException e) {
      throw new IllegalStateException(e);
    }
    return token.serialize();
  }

  /** The signature is checked once a minute, and the expiry each time. */
  public Verified verify(String token) {
    Verified known = verified.get(token);
    if (clock.millis() >= known.expiresAtMillis) {
      throw Problems.unauthorized("The token has expired.");
    }
    return known;
  }

  private Verified process(String text) {
    try {
      SignedJWT token = SignedJWT.parse(text);
      boolean outside = !JWSAlgorithm.Family.HMAC_SHA.contains(token.getHeader().getAlgorithm());
      JWTClaimsSet claims =
          (outside ? theirs : ours)
              .orElseThrow(() -> new BadJOSEException("No key"))
              .process(token, null);
      String json = token.getPayload().toString();
      JsonNode payload = Json.parse(json);
      Set<String> roles =
          config.get(AuthSettings.ROLE_CLAIM).stream()
              .flatMap(name -> Roles.of(CallerFacts.at(payload, name)).stream())
              .collect(Collectors.toUnmodifiableSet());
      return new Verified(
          Objects.requireNonNull(claims.getSubject()),
          roles,
          claims.getStringClaim("pwm"),
          login(claims),
          outside,
          claims.getExpirationTime().getTime(),
          json);
    } catch (RateLimitReachedException e) {
      throw keysAreAway
          ? keysUnavailable()
          : Problems.unauthorized("The token's key is not known.");
    } catch (KeySourceException e) {
      LoggerFactory.getLogger(AccessTokens.class)
          .warn("The keys at JWT_JWKS_URL cannot be fetched: {}", e.getMessage());
      throw keysUnavailable();
    } catch (ParseException | BadJOSEException | JOSEException | RuntimeException e) {
      // Keys from before an outage are still used, but a newer one cannot be among them.
      if (keysAreAway && String.valueOf(e.getMessage()).contains("no matching key")) {
        throw keysUnavailable();
      }
      throw Problems.unauthorized(
          e instanceof ExpiredJWTException ? "The token has expired." : "The token is not valid.");
    }
  }

  /**
   * Only our own tokens have a password's mark. Another's may use the same names for other things.
   */
  private static Revocations.Login login(JWTClaimsSet claims) throws ParseException {
    String family = claims.getClaim("pwm") == null ? null : claims.getStringClaim("fam");
    return family == null
        ? new Revocations.Login(claims.getSubject(), null, 0)
        : new Revocations.Login(
            claims.getSubject(), UUID.fromString(family), claims.getLongClaim("gen"));
  }

  private DefaultJWTProcessor<SecurityContext> processor(JWSKeySelector<SecurityContext> keys) {
    JWTClaimsSet exact =
        config
            .get(AuthSettings.ISSUER)
            .map(new JWTClaimsSet.Builder()::issuer)
            .orElseGet(JWTClaimsSet.Builder::new)
            .build();
    var claims =
        new DefaultJWTClaimsVerifier<SecurityContext>(
            config.get(AuthSettings.AUDIENCE).orElse(null), exact, Set.of("sub", "exp")) {
          /** Cognito's access tokens name their client, and no audience. */
          @Override
          public void verify(JWTClaimsSet given, SecurityContext context)
              throws com.nimbusds.jwt.proc.BadJWTException {
            super.verify(
                given.getAudience().isEmpty()
                        && given.getClaim("client_id") instanceof String client
                    ? new JWTClaimsSet.Builder(given).audience(client).build()
                    : given,
                context);
          }

          @Override
          protected Date currentTime() {
            return Date.from(clock.instant());
          }
        };
    claims.setMaxClockSkew(SKEW_SECONDS);
    DefaultJWTProcessor<SecurityContext> processor = new DefaultJWTProcessor<>();
    processor.setJWSTypeVerifier(
        new DefaultJOSEObjectTypeVerifier<>(
            JOSEObjectType.JWT,
            new JOSEObjectType("at+jwt"),
            new JOSEObjectType("application/at+jwt"),
            new JOSEObjectType("application/jwt"),
            null));
    processor.setJWSVerifierFactory(new EdDsa());
    processor.setJWSKeySelector(keys);
    processor.setJWTClaimsSetVerifier(claims);
    return processor;
  }

  /** An unknown key fetches the set again, which follows a rotation, but at most twice a second. */
  private JWKSource<SecurityContext> keysAt(URI url) {
    if (config.get(AuthSettings.ISSUER).isEmpty() || config.get(AuthSettings.AUDIENCE).isEmpty()) {
      throw new StartupException(
          "JWT_JWKS_URL needs JWT_ISSUER and JWT_AUDIENCE. Without them, tokens for the provider's other clients would be accepted.");
    }
    try {
      return JWKSourceBuilder.<SecurityContext>create(url.toURL(), this::fetch)
          .refreshAheadCache(false)
          .rateLimited(1_000)
          .outageTolerant(Duration.ofHours(1).toMillis())
          .build();
    } catch (MalformedURLException e) {
      throw new IllegalArgumentException(e);
    }
  }

  private com.nimbusds.jose.util.Resource fetch(java.net.URL url) throws IOException {
    try {
      var keys =
          new com.nimbusds.jose.util.DefaultResourceRetriever(2_000, 2_000, 1 << 18)
              .retrieveResource(url);
      keysAreAway = false;
      return keys;
    } catch (IOException e) {
      keysAreAway = true;
      throw e;
    }
  }

  private static Problem keysUnavailable() {
    return Problems.unavailable("The identity provider's keys cannot be fetched.");
  }
}
