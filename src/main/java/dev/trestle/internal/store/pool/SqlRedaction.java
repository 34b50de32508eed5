package dev.trestle.internal.store.pool;

import java.util.regex.Pattern;

/** Makes SQL fit for a log. Ours holds no values, but a handler's or a worker's may. */
final class SqlRedaction {
  private static final int MAX_LENGTH = 2_000;

  /**
   * A literal that the cut has left open goes to the end. Quoted names are matched only to be kept.
   */
  private static final Pattern VALUE =
      Pattern.compile(
          "(?s)(\"[^\"]*+\")|--[^\\n]*+|/\\*.*?(?:\\*/|\\z)|\\b[eE]'(?:[^'\\\\]++|''|\\\\.?)*+'?|'[^']*+'?|(\\$\\w*+\\$).*?(?:\\2|\\z)|\\b\\d[\\w.]*+");

  private SqlRedaction() {}

  static String ofValues(String sql) {
    return VALUE
        .matcher(sql.substring(0, Math.min(sql.length(), MAX_LENGTH)))
        .replaceAll(found -> found.group(1) == null ? "?" : "$1")
        .replaceAll("\\s+", " ");
  }
}
