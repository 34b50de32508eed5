package dev.trestle.internal.feature.convert;

import dev.trestle.internal.base.text.Names;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Function;
import java.util.function.UnaryOperator;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Changes SQL outside its quotes and comments. */
final class SqlText {
  /** A string, a quoted name or a comment. */
  static final Pattern QUOTED =
      Pattern.compile(
          "'(?:[^']++|'')*+'|\"(?:[^\"]++|\"\")*+\"|`(?:[^`]++|``)*+`|\\[[^\\]]*+]|--[^\\n]*+|(?s:/\\*.*?\\*/)");

  private SqlText() {}

  static String rewrite(
      String sql, Pattern quoted, UnaryOperator<String> outside, UnaryOperator<String> inside) {
    StringBuilder result = new StringBuilder();
    Matcher found = quoted.matcher(sql);
    int at = 0;
    for (; found.find(); at = found.end()) {
      result
          .append(outside.apply(sql.substring(at, found.start())))
          .append(inside.apply(found.group()));
    }
    return result.append(outside.apply(sql.substring(at))).toString();
  }

  /** The same length, with nothing to be seen in quotes and comments. */
  static String masked(String sql) {
    return rewrite(
        sql,
        QUOTED,
        same -> same,
        quoted -> (quoted.matches("(?s)(--|/\\*).*") ? " " : "_").repeat(quoted.length()));
  }

  /** Replaces the matches that do not begin inside a string or a comment. */
  static String replaceOutsideQuotes(
      String sql, String pattern, Function<MatchResult, String> replacement) {
    String masked = masked(sql);
    return Pattern.compile(pattern)
        .matcher(sql)
        .replaceAll(
            found ->
                Matcher.quoteReplacement(
                    masked.charAt(found.start()) == sql.charAt(found.start())
                            || masked.charAt(Math.max(0, found.start() - 1)) != '_'
                            || found.start() == 0
                        ? replacement.apply(found)
                        : found.group()));
  }

  /** What stands in the parentheses with which each match of the pattern ends. */
  static List<String> bracketed(String sql, String opening) {
    String masked = masked(sql);
    return Pattern.compile(opening)
        .matcher(masked)
        .results()
        .map(found -> sql.substring(found.end(), next(masked, found.end(), ')')))
        .toList();
  }

  /** Split at the commas that are in no parentheses. */
  static List<String> items(String sql) {
    String masked = masked(sql);
    List<String> items = new ArrayList<>();
    for (int start = 0; start < sql.length(); start = next(masked, start, ',') + 1) {
      items.add(sql.substring(start, next(masked, start, ',')));
    }
    return items;
  }

  static String withoutOuterParentheses(String sql) {
    String text = sql.strip();
    return text.startsWith("(") && next(masked(text), 1, ')') == text.length() - 1
        ? withoutOuterParentheses(text.substring(1, text.length() - 1))
        : text;
  }

  /**
   * Readable where it can be. A line break is escaped, so that no text can pass for a migration's
   * mark.
   */
  static String literal(String text) {
    return text.chars().anyMatch(c -> c == '\\' || c == '\n' || c == '\r')
        ? Names.literal(text).replace("\n", "\\n").replace("\r", "\\r")
        : "'" + text.replace("'", "''") + "'";
  }

  private static int next(String masked, int from, char wanted) {
    int depth = 0;
    int at = from;
    for (; at < masked.length() && (depth > 0 || masked.charAt(at) != wanted); at++) {
      depth += masked.charAt(at) == '(' ? 1 : masked.charAt(at) == ')' ? -1 : 0;
    }
    return at;
  }
}
