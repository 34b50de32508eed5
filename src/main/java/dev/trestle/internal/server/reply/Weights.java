package dev.trestle.internal.server.reply;

import dev.trestle.internal.server.body.MediaTypes;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * The weights that an {@code Accept} or {@code Accept-Encoding} header gives its values. Jetty's
 * parser does not tell them in version 12.0, which Spring Boot 3 puts on the class path.
 */
public record Weights(String header) {
  private static final Pattern WEIGHT =
      Pattern.compile(";\\s*q\\s*=\\s*([01](?:\\.\\d{0,9})?|\\.\\d{1,9})\\s*(?:;|$)");

  /** The weight of the first of these names that the header lists, or 0. */
  public double of(String... names) {
    String[] entries = header.toLowerCase(Locale.ROOT).split(",", -1);
    for (String name : names) {
      for (String entry : entries) {
        if (MediaTypes.base(entry).equals(name)) {
          Matcher weight = WEIGHT.matcher(entry);
          return weight.find() ? Double.parseDouble(weight.group(1)) : 1;
        }
      }
    }
    return 0;
  }
}
