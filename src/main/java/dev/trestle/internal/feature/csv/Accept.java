package dev.trestle.internal.feature.csv;

import dev.trestle.internal.server.RequestBody;
import dev.trestle.internal.server.Weights;

/** The {@code Accept} header, as RFC 9110 reads it. */
final class Accept {

  private Accept() {}

  /** CSV must be named. Where it weighs the same as JSON, it must also stand first. */
  static boolean prefersCsv(String header) {
    if (header.length() < "text/csv".length()) {
      return false;
    }
    double csv = Weights.of(header, "text/csv");
    double json = Weights.of(header, "application/json", "application/*", "*/*");
    return csv > json
        || (csv > 0
            && csv == json
            && RequestBody.mediaType(header.split(",", 2)[0]).equals("text/csv"));
  }
}
