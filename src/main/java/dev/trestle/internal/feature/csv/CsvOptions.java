package dev.trestle.internal.feature.csv;

import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
import java.util.List;

/** Reads an option that takes one of a few words. */
final class CsvOptions {
  private CsvOptions() {}

  /** Empty if the option is not set. */
  static String of(QueryString options, String name, String... words) {
    String word = options.single(name);
    if (word != null && !List.of(words).contains(word)) {
      throw new InvalidQuery(
          "query." + name, "not_allowed", "must be " + String.join(" or ", words));
    }
    return word == null ? "" : word;
  }
}
