package dev.trestle.internal.base.text;

import java.net.URI;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Reads the server in a URL. {@link URI} sees none in a name with an underscore, which services of
 * Compose often have.
 */
public final class Hosts {
  private static final Pattern AUTHORITY =
      Pattern.compile("(?:([^@]*)@)?([\\w.-]+|\\[[^]]+])(?::(\\d{1,5}))?");

  private Hosts() {}

  /** Empty if it has none. */
  public static String of(URI url) {
    return part(url, 2).orElse("");
  }

  public static Optional<Integer> port(URI url) {
    return part(url, 3).map(Integer::valueOf);
  }

  /** Still percent-encoded. */
  public static Optional<String> userInfo(URI url) {
    return part(url, 1);
  }

  private static Optional<String> part(URI url, int group) {
    return Optional.ofNullable(url.getRawAuthority())
        .map(AUTHORITY::matcher)
        .filter(Matcher::matches)
        .map(parts -> parts.group(group));
  }
}
