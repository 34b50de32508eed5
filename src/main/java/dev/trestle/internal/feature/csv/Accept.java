package dev.trestle.internal.feature.csv;

import dev.trestle.internal.server.BodyReader;
import java.util.List;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** The {@code Accept} header, as RFC 9110 reads it. */
final class Accept {
  private static final Pattern WEIGHT =
      Pattern.compile(";\\s*q\\s*=\\s*([01](?:\\.\\d{0,9})?|\\.\\d{1,9})\\s*(?:;|$)");

  private Accept() {}

  /** CSV must be named. Where it weighs the same as JSON, it must also stand first. */
  static boolean prefersCsv(String header) {
    if (header.length() < "text/csv".length()) {
      return false;
    }
    List<String> ranges = List.of(header.toLowerCase(Locale.ROOT).split(",", -1));
    double csv = weight(ranges, List.of("text/csv"));
    double json = weight(ranges, List.of("application/json", "application/*", "*/*"));
    return csv > json
        || (csv > 0 && csv == json && BodyReader.mediaType(ranges.get(0)).equals("text/csv"));
  }

  /** The weight of the first of these types that the header names. */
  private static double weight(List<String> ranges, List<String> types) {
    for (String type : types) {
      for (String range : ranges) {
        if (BodyReader.mediaType(range).equals(type)) {
          Matcher weight = WEIGHT.matcher(range);
          return weight.find() ? Double.parseDouble(weight.group(1)) : 1;
        }
      }
    }
    return 0;
  }
}
