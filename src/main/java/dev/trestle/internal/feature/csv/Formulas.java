package dev.trestle.internal.feature.csv;

import static java.nio.charset.StandardCharsets.ISO_8859_1;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.util.regex.Pattern;

/**
 * Text that a spreadsheet would run gets an apostrophe before it, and so does text that looks as if
 * it had got one.
 */
final class Formulas {
  private static final String STARTS = "=+-@\t\r";
  private static final Pattern NEGATIVE_NUMBER = Pattern.compile("-\\d+(\\.\\d+)?([eE][+-]?\\d+)?");

  private static final int LONGEST_NUMBER = 150_000;

  private Formulas() {}

  static boolean needsEscape(byte[] text) {
    int i = 0;
    while (i < text.length && text[i] == '\'') {
      i++;
    }
    return i < text.length
        && STARTS.indexOf(text[i]) >= 0
        && (text.length > LONGEST_NUMBER
            || !NEGATIVE_NUMBER.matcher(new String(text, ISO_8859_1)).matches());
  }

  /**
   * Also undoes the formula by which programs keep a spreadsheet from dropping zeros: {@code
   * ="00123"}.
   */
  static String unescape(String text) {
    if (text.startsWith("=\"") && text.indexOf('"', 2) == text.length() - 1) {
      return text.substring(2, text.length() - 1);
    }
    return text.startsWith("'") && needsEscape(text.substring(1).getBytes(UTF_8))
        ? text.substring(1)
        : text;
  }
}
