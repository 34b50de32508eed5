package dev.trestle.internal.store.postgres;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.trestle.service.StartupException;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigInteger;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyStore;
import java.security.PrivateKey;
import java.security.PublicKey;
import java.security.cert.Certificate;
import java.security.cert.CertificateFactory;
import java.security.interfaces.ECPublicKey;
import java.security.spec.ECPrivateKeySpec;
import java.security.spec.PKCS8EncodedKeySpec;
import java.sql.SQLException;
import java.util.Base64;
import java.util.Collection;
import java.util.HexFormat;
import java.util.Properties;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import javax.net.ssl.KeyManagerFactory;
import javax.net.ssl.SSLContext;
import javax.net.ssl.TrustManager;
import javax.net.ssl.TrustManagerFactory;
import org.postgresql.jdbc.SslMode;
import org.postgresql.ssl.NonValidatingFactory;
import org.postgresql.ssl.WrappedFactory;

/**
 * TLS with a client key in PEM, of which libpq reads more kinds than the driver. The driver makes
 * it by its name.
 */
public final class PemKeyFactory extends WrappedFactory {
  private static final Pattern KEY =
      Pattern.compile("-----BEGIN (RSA |EC |)PRIVATE KEY-----([A-Za-z0-9+/=\\s]+)-----END");

  /** PKCS#8's version and the algorithm RSA, which is all that it adds. */
  private static final byte[] RSA = HexFormat.of().parseHex("020100300d06092a864886f70d0101010500");

  public PemKeyFactory(Properties properties)
      throws GeneralSecurityException, IOException, SQLException {
    KeyStore own = emptyStore();
    Certificate[] chain =
        certificates(properties.getProperty("sslcert", home("postgresql.crt")))
            .toArray(Certificate[]::new);
    own.setKeyEntry(
        "user",
        key(Path.of(properties.getProperty("sslkey")), chain[0].getPublicKey()),
        new char[0],
        chain);
    KeyManagerFactory keys = KeyManagerFactory.getInstance(KeyManagerFactory.getDefaultAlgorithm());
    keys.init(own, new char[0]);
    SSLContext context = SSLContext.getInstance("TLS");
    context.init(keys.getKeyManagers(), trust(properties), null);
    factory = context.getSocketFactory();
  }

  static boolean reads(Path key) {
    try {
      return Files.isRegularFile(key) && KEY.matcher(Files.readString(key, ISO_8859_1)).find();
    } catch (IOException e) {
      throw new StartupException(
          "The sslkey " + key + " cannot be read (" + e.getClass().getSimpleName() + ").", e);
    }
  }

  private static TrustManager[] trust(Properties properties)
      throws GeneralSecurityException, IOException, SQLException {
    if (!SslMode.of(properties).verifyCertificate()) {
      return new TrustManager[] {new NonValidatingFactory.NonValidatingTM()};
    }
    String file = properties.getProperty("sslrootcert", home("root.crt"));
    KeyStore roots =
        Files.exists(Path.of(file)) || properties.containsKey("sslrootcert") ? emptyStore() : null;
    if (roots != null) {
      for (Certificate root : certificates(file)) {
        roots.setCertificateEntry("root" + roots.size(), root);
      }
    }
    TrustManagerFactory trust = TrustManagerFactory.getInstance("PKIX");
    trust.init(roots);
    return trust.getTrustManagers();
  }

  private static PrivateKey key(Path file, PublicKey certified)
      throws GeneralSecurityException, IOException {
    MatchResult pem =
        KEY.matcher(Files.readString(file, ISO_8859_1)).results().findFirst().orElseThrow();
    byte[] inner = Base64.getMimeDecoder().decode(pem.group(2));
    KeyFactory keys = KeyFactory.getInstance(certified.getAlgorithm());
    if (pem.group(1).isEmpty()) {
      return keys.generatePrivate(new PKCS8EncodedKeySpec(inner));
    }
    if (certified instanceof ECPublicKey curve) {
      // In SEC 1, the number follows the head of the sequence, the version, and its own type and
      // length.
      int start = inner[1] < 0 ? 8 : 7;
      return keys.generatePrivate(
          new ECPrivateKeySpec(
              new BigInteger(1, inner, start, inner[start - 1]), curve.getParams()));
    }
    int length = RSA.length + 4 + inner.length;
    ByteBuffer wrapped =
        ByteBuffer.allocate(4 + length).putShort((short) 0x3082).putShort((short) length);
    wrapped.put(RSA).putShort((short) 0x0482).putShort((short) inner.length).put(inner);
    return keys.generatePrivate(new PKCS8EncodedKeySpec(wrapped.array()));
  }

  private static Collection<? extends Certificate> certificates(String file)
      throws GeneralSecurityException, IOException {
    try (InputStream in = Files.newInputStream(Path.of(file))) {
      return CertificateFactory.getInstance("X.509").generateCertificates(in);
    }
  }

  private static KeyStore emptyStore() throws GeneralSecurityException, IOException {
    KeyStore store = KeyStore.getInstance("JKS");
    store.load(null, null);
    return store;
  }

  private static String home(String file) {
    return Path.of(System.getProperty("user.home"), ".postgresql", file).toString();
  }
}
