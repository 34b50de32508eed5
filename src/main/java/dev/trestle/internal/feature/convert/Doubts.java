package dev.trestle.internal.feature.convert;

import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;

/** Finds what can be translated, and yet may give another answer in PostgreSQL. */
final class Doubts {
  private static final List<Map.Entry<String, String>> KNOWN =
      List.of(
          Map.entry(
              "\\b(substr|substring|mid)\\s*\\([^()]*,\\s*-",
              "a negative start no longer counts from the end"),
          Map.entry(
              "\\bas\\s+(int\\w*|real|(un)?signed)\\s*\\)",
              "a cast may round, or have a smaller range"),
          Map.entry(
              "\\b(greatest|least)\\s*\\(|\\b(max|min)\\s*\\([^()]*,",
              "the greatest or least of several values passes over nulls"),
          Map.entry(
              "\\b(max|min)\\s*\\(",
              "an enum is ordered by its labels' places, and text minds case"),
          Map.entry("\\blimit\\b", "nulls sort last"),
          Map.entry(
              "[/%]|\\b(div|mod)\\b",
              "a division by zero is an error, and its result may have other digits"),
          Map.entry("\\^", "^ is a power"),
          Map.entry(
              "\\b(locate|instr|position|replace)\\s*\\(",
              "a search in text may treat case differently"),
          Map.entry("\\binterval\\b", "a date plus an interval is a timestamp"),
          Map.entry("(=|<>|\\bin\\s*\\()\\s*'", "a comparison of text minds case"));

  private Doubts() {}

  /** The reasons for one definition in the source's SQL. */
  static List<String> about(String definition) {
    String bare =
        SqlText.rewrite(
            definition,
            SqlText.QUOTED,
            outside -> outside.toLowerCase(Locale.ROOT).replaceAll("\\b_[a-z0-9]+$", ""),
            quoted -> quoted.startsWith("'") ? "''" : "x");
    return KNOWN.stream()
        .filter(doubt -> Pattern.compile(doubt.getKey()).matcher(bare).find())
        .map(Map.Entry::getValue)
        .toList();
  }
}
