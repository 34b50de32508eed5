package dev.trestle.internal.feature.convert;

import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.service.StartupException;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.function.Supplier;
import java.util.function.UnaryOperator;
import java.util.regex.Pattern;

/**
 * Tries statements on a scratch PostgreSQL, which knows best what it takes. What it refuses becomes
 * an omission.
 */
record Rehearsal(PlainSql scratch, Source.Schema schema) {
  /** What can be translated, and yet may give another answer in PostgreSQL. */
  private static final List<Map.Entry<String, String>> DOUBTS =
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

  void require(String sql) {
    try {
      scratch.execute(sql);
    } catch (StartupException e) {
      throw new StartupException(
          "PostgreSQL refuses this, which the source needs:\n" + sql + "\n" + e.getMessage(), e);
    }
  }

  /** The translation, if there is one and the statement that is made of it runs. */
  Optional<String> attempt(
      String what,
      String definition,
      Supplier<Optional<String>> translation,
      UnaryOperator<String> statement) {
    try {
      Optional<String> translated = translation.get();
      translated.map(statement).ifPresent(scratch::execute);
      return translated;
    } catch (StartupException e) {
      schema.omit(what, String.valueOf(e.getMessage()).lines().findFirst().orElse(""), definition);
      return Optional.empty();
    }
  }

  /** Notes the doubts about a definition that was translated. */
  void review(String what, String definition) {
    String bare =
        SqlText.rewrite(
            definition,
            SqlText.QUOTED,
            outside -> outside.toLowerCase(Locale.ROOT).replaceAll("\\b_[a-z0-9]+$", ""),
            quoted -> quoted.startsWith("'") ? "''" : "x");
    List<String> reasons =
        DOUBTS.stream()
            .filter(doubt -> Pattern.compile(doubt.getKey()).matcher(bare).find())
            .map(Map.Entry::getValue)
            .toList();
    if (!reasons.isEmpty()) {
      schema.doubts().add(what + ": " + String.join("; ", reasons));
    }
  }

  Optional<String> attempt(String what, String definition, Supplier<String> statement) {
    return attempt(what, definition, () -> Optional.of(statement.get()), same -> same);
  }
}
