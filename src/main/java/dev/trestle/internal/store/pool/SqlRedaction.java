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

  /**
   * The query at the head of a generated statement, which is only parsed and says nothing of its
   * cost.
   */
  private static final Pattern TYPE_CHECK =
      Pattern.compile("(?s)^with \"trestle types\" as .*?/\\* end \\*/\\)(,)? ");

  private SqlRedaction() {}

  static String ofValues(String statement) {
    String sql =
        TYPE_CHECK.matcher(statement).replaceFirst(check -> check.group(1) == null ? "" : "with ");
    return VALUE
        .matcher(sql.substring(0, Math.min(sql.length(), MAX_LENGTH)))
        .replaceAll(found -> found.group(1) == null ? "?" : "$1")
        .replaceAll("\\s+", " ");
  }
}
