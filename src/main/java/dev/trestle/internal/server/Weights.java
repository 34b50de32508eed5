package dev.trestle.internal.server;

import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads how much a header such as {@code Accept} wants something. */
public final class Weights {
  private static final Pattern WEIGHT =
      Pattern.compile(";\\s*q\\s*=\\s*([01](?:\\.\\d{0,9})?|\\.\\d{1,9})\\s*(?:;|$)");

  private Weights() {}

  /** The weight of the first of these names that it lists, or 0. */
  public static double of(String header, String... names) {
    String[] entries = header.toLowerCase(Locale.ROOT).split(",", -1);
    for (String name : names) {
      for (String entry : entries) {
        if (RequestBody.mediaType(entry).equals(name)) {
          Matcher weight = WEIGHT.matcher(entry);
          return weight.find() ? Double.parseDouble(weight.group(1)) : 1;
        }
      }
    }
    return 0;
  }
}
