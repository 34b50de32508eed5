package dev.trestle.internal.rows.checks;

import dev.trestle.validation.Rule;
import java.util.List;
import java.util.regex.Pattern;

/** A check's regular expression as a rule, as far as RE2 is sure to agree with PostgreSQL. */
final class PostgresRegex {
  private static final Pattern DIALECT =
      Pattern.compile("\\\\[a-zA-Z0-9&&[^dDsSwW]]|\\(\\?(?!:)|\\[[.=]|\\[:[<>]|^\\*\\*\\*");
  private static final Pattern NOT_ECMASCRIPT =
      Pattern.compile("\\[:|\\\\[^dDsSwW^$\\\\.*+?()\\[\\]{}|/]|\\[\\^?]|\\\\[dsw]-[^]]");

  private PostgresRegex() {}

  static List<Rule<?>> rules(String regex, boolean ignoreCase) {
    if (DIALECT.matcher(regex).find()) {
      return List.of();
    }
    com.google.re2j.Pattern pattern;
    try {
      pattern = com.google.re2j.Pattern.compile((ignoreCase ? "(?i)" : "") + regex);
    } catch (com.google.re2j.PatternSyntaxException e) {
      return List.of();
    }
    return List.of(
        Rule.of(
            (value, at) -> {
              // Beyond printable ASCII, what counts as a letter or a space depends on the
              // database's locale.
              String text = value.asText();
              if (text.chars().allMatch(c -> c >= ' ' && c <= '~')
                  && !pattern.matcher(text).find()) {
                at.reject("invalid_format", "must match " + regex);
              }
              return value;
            },
            schema -> {
              if (!ignoreCase && !NOT_ECMASCRIPT.matcher(regex).find()) {
                schema.put("pattern", regex);
              }
            }));
  }
}
