package dev.trestle.internal.feature.csv;

import dev.trestle.internal.server.body.MediaTypes;
import dev.trestle.internal.server.reply.Weights;
import java.util.Locale;

/** The {@code Accept} header, as RFC 9110 reads it. */
final class Accept {

  private Accept() {}

  /** CSV must be named. Where it weighs the same as JSON, it must also stand first. */
  static boolean prefersCsv(String header) {
    if (!header.toLowerCase(Locale.ROOT).contains("text/csv")) {
      return false;
    }
    Weights weights = new Weights(header);
    double csv = weights.of("text/csv");
    double json = weights.of("application/json", "application/*", "*/*");
    return csv > json
        || (csv > 0 && csv == json && MediaTypes.base(header.split(",", 2)[0]).equals("text/csv"));
  }
}
