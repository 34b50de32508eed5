package dev.trestle.internal.feature.accounts.tokens;

import com.nimbusds.jose.JOSEException;
import com.nimbusds.jose.JWSAlgorithm;
import com.nimbusds.jose.JWSHeader;
import com.nimbusds.jose.JWSVerifier;
import com.nimbusds.jose.crypto.factories.DefaultJWSVerifierFactory;
import com.nimbusds.jose.crypto.impl.BaseJWSProvider;
import com.nimbusds.jose.jwk.Curve;
import com.nimbusds.jose.jwk.JWK;
import com.nimbusds.jose.jwk.JWKMatcher;
import com.nimbusds.jose.jwk.JWKSelector;
import com.nimbusds.jose.jwk.KeyType;
import com.nimbusds.jose.jwk.KeyUse;
import com.nimbusds.jose.jwk.source.JWKSource;
import com.nimbusds.jose.proc.JWSKeySelector;
import com.nimbusds.jose.proc.JWSVerificationKeySelector;
import com.nimbusds.jose.proc.SecurityContext;
import com.nimbusds.jose.util.Base64URL;
import java.nio.ByteBuffer;
import java.security.GeneralSecurityException;
import java.security.Key;
import java.security.KeyFactory;
import java.security.PublicKey;
import java.security.Signature;
import java.security.spec.X509EncodedKeySpec;
import java.util.HexFormat;
import java.util.Set;

/**
 * Adds Ed25519 signatures through the JDK. Nimbus's own need a further library, and its processor
 * selects no such keys.
 */
final class EdDsa extends DefaultJWSVerifierFactory {
  private static final Set<JWSAlgorithm> ALGORITHMS =
      Set.of(JWSAlgorithm.EdDSA, JWSAlgorithm.Ed25519);
  private static final byte[] X509_START = HexFormat.of().parseHex("302a300506032b6570032100");

  /** Selects keys for every kind of signature. */
  static JWSKeySelector<SecurityContext> selector(JWKSource<SecurityContext> source) {
    JWSKeySelector<SecurityContext> others =
        new JWSVerificationKeySelector<>(Set.copyOf(JWSAlgorithm.Family.SIGNATURE), source);
    return (header, context) -> {
      if (!ALGORITHMS.contains(header.getAlgorithm())) {
        return others.selectJWSKeys(header, context);
      }
      JWKMatcher matcher =
          new JWKMatcher.Builder()
              .keyType(KeyType.OKP)
              .curve(Curve.Ed25519)
              .keyID(header.getKeyID())
              .keyUses(KeyUse.SIGNATURE, null)
              .build();
      return source.get(new JWKSelector(matcher), context).stream().map(EdDsa::key).toList();
    };
  }

  @Override
  public JWSVerifier createJWSVerifier(JWSHeader header, Key key) throws JOSEException {
    return ALGORITHMS.contains(header.getAlgorithm())
        ? new Verifier((PublicKey) key)
        : super.createJWSVerifier(header, key);
  }

  private static Key key(JWK jwk) {
    byte[] point = jwk.toOctetKeyPair().getDecodedX();
    try {
      return KeyFactory.getInstance("Ed25519")
          .generatePublic(
              new X509EncodedKeySpec(
                  ByteBuffer.allocate(X509_START.length + point.length)
                      .put(X509_START)
                      .put(point)
                      .array()));
    } catch (GeneralSecurityException e) {
      throw new IllegalArgumentException(e);
    }
  }

  private static final class Verifier extends BaseJWSProvider implements JWSVerifier {
    private final PublicKey key;

    Verifier(PublicKey key) {
      super(ALGORITHMS);
      this.key = key;
    }

    @Override
    public boolean verify(JWSHeader header, byte[] content, Base64URL signature) {
      try {
        Signature check = Signature.getInstance("Ed25519");
        check.initVerify(key);
        check.update(content);
        return header.getCriticalParams() == null && check.verify(signature.decode());
      } catch (GeneralSecurityException malformed) {
        return false;
      }
    }
  }
}
