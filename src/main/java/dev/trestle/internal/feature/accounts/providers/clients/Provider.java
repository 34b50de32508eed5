package dev.trestle.internal.feature.accounts.providers.clients;

import com.fasterxml.jackson.databind.JsonNode;
import java.net.URI;
import java.util.Optional;
import java.util.function.Function;

/**
 * A service at which people sign in. While it does not answer, the methods throw an {@link Outage}.
 */
public interface Provider {
  /** The secrets of one sign-in, and the URL to which the provider sends the browser back. */
  record Attempt(URI callback, String nonce, String verifier) {}

  /**
   * Who has signed in.
   *
   * @param verified whether the provider vouches for the address
   * @param claims all that it has said of them
   */
  record Profile(String subject, Optional<String> email, boolean verified, JsonNode claims) {}

  /**
   * The provider's answer cannot be trusted, or says no. The message is for the log, and holds no
   * token.
   */
  final class Refused extends Exception {
    private static final long serialVersionUID = 1;

    Refused(String reason) {
      super(reason);
    }
  }

  /** What its subjects are unique within. */
  String issuer();

  /** Where the browser goes to sign in. */
  URI start(Attempt attempt, String state);

  /** Takes the code with which the browser has come back. */
  Profile finish(Attempt attempt, String code) throws Refused;

  /** Its own words for an error, on one line. */
  static String words(Function<String, JsonNode> answer) {
    String text =
        (answer.apply("error").asText() + " " + answer.apply("error_description").asText())
            .strip()
            .replaceAll("\\p{Cntrl}+", " ");
    return "'" + text.substring(0, Math.min(text.length(), 300)) + "'";
  }
}
