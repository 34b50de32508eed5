package dev.trestle.internal.base.text;

import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.regex.Pattern;
import java.util.stream.IntStream;
import org.jspecify.annotations.Nullable;

/** Spells names for the API and for SQL. */
public final class Names {
  private static final int MAX_QUOTED = 80;
  private static final int MAX_LISTED = 30;

  private Names() {}

  /** {@code created_at}, {@code Created At} and {@code CREATED_AT} all give {@code createdAt}. */
  public static String camel(String name) {
    StringBuilder camel = new StringBuilder();
    for (String word : words(name)) {
      camel.append(camel.isEmpty() ? word : capitalize(word));
    }
    return camel.isEmpty() ? name : camel.toString();
  }

  public static String pascal(String name) {
    return capitalize(camel(name));
  }

  public static String capitalize(String word) {
    int first = word.isEmpty() ? 0 : word.offsetByCodePoints(0, 1);
    return word.substring(0, first).toUpperCase(Locale.ROOT) + word.substring(first);
  }

  /** The lower-case words of a name, split at punctuation and where a capital starts one. */
  public static List<String> words(String name) {
    return Words.BOUNDARY
        .splitAsStream(name)
        .filter(word -> !word.isEmpty())
        .map(word -> word.toLowerCase(Locale.ROOT))
        .toList();
  }

  /** Whether a name has a word, or its plural, that marks what it holds as not to be shown. */
  public static boolean isSecret(String name) {
    return words(name).stream()
        .anyMatch(
            word ->
                word.contains("password")
                    || word.contains("passwd")
                    || Words.SECRET.matcher(word).matches());
  }

  /** An SQL identifier that means exactly this name. */
  public static String quote(String name) {
    return '"' + name.replace("\"", "\"\"") + '"';
  }

  /** A user's word for a message, cut if it is long. */
  public static String shown(String text) {
    return "'" + (text.length() > MAX_QUOTED ? text.substring(0, MAX_QUOTED) + "..." : text) + "'";
  }

  /**
   * A sentence that starts with a space and offers the nearest name. If that is no mere slip away,
   * a second lists them all.
   */
  public static String suggestion(String unknown, Collection<String> known) {
    boolean listed =
        known.size() > 1 && known.size() <= MAX_LISTED && meant(unknown, known).isEmpty();
    return nearest(unknown, known).map(name -> " The nearest is '" + name + "'.").orElse("")
        + (listed ? " There are: " + String.join(", ", known) + "." : "");
  }

  /** The name of which this one looks like a slip of the fingers. */
  public static Optional<String> meant(String unknown, Collection<String> known) {
    return nearest(unknown, known)
        .filter(name -> distance(unknown, name) <= (name.length() > 4 ? 2 : 1));
  }

  private static Optional<String> nearest(String unknown, Collection<String> known) {
    return known.stream().min(Comparator.comparingInt(name -> distance(unknown, name)));
  }

  private static int distance(String typed, String name) {
    String a = typed.substring(0, Math.min(typed.length(), MAX_QUOTED)).toLowerCase(Locale.ROOT);
    String b = name.toLowerCase(Locale.ROOT);
    int[] row = IntStream.rangeClosed(0, b.length()).toArray();
    for (int i = 1; i <= a.length(); i++) {
      int diagonal = row[0];
      row[0] = i;
      for (int j = 1; j <= b.length(); j++) {
        int replace = diagonal + (a.charAt(i - 1) == b.charAt(j - 1) ? 0 : 1);
        diagonal = row[j];
        row[j] = Math.min(replace, Math.min(row[j], row[j - 1]) + 1);
      }
    }
    return row[b.length()];
  }

  private static final class Words {
    static final Pattern SECRET = Pattern.compile("(secret|salt)s?\\d*");
    static final Pattern BOUNDARY =
        Pattern.compile(
            "[^\\p{L}\\p{N}\\p{M}]+|(?<=[\\p{Ll}\\p{N}])(?=\\p{Lu})|(?<=\\p{Lu})(?=\\p{Lu}\\p{Ll})");
  }

  /** Whether SQL has this name as a word. */
  public static boolean mentions(CharSequence sql, String name) {
    return Pattern.compile("(?iU)(?<!\\w)" + Pattern.quote(name) + "(?!\\w)").matcher(sql).find();
  }

  /** A text as it stands in SQL, whatever {@code standard_conforming_strings} says. */
  public static String literal(String text) {
    return "E'" + text.replace("\\", "\\\\").replace("'", "''") + "'";
  }

  /** Changes only A to Z, so that no foreign letter in an address passes for an ASCII one. */
  public static String asciiLowerCase(String text) {
    return org.eclipse.jetty.util.StringUtil.asciiToLowerCase(text);
  }

  /** Whether both are there, and differ at most in the case of A to Z. */
  public static boolean equalsIgnoreAsciiCase(@Nullable String one, @Nullable String other) {
    return one != null && other != null && asciiLowerCase(one).equals(asciiLowerCase(other));
  }
}
