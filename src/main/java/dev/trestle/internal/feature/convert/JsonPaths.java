package dev.trestle.internal.feature.convert;

import java.util.List;

/**
 * Takes a value out of a JSON column as text. jOOQ would need PostgreSQL 17 for that, so the forms
 * pass through it as a function that it does not know.
 */
final class JsonPaths {
  private static final String COLUMN = "((?:(?:\"[^\"]+\"|\\w+)\\.)?(?:\"[^\"]+\"|\\w+))";
  private static final String PATH = "'(\\$(?:\\.\\w+|\\.\"[^\"',{}]+\"|\\[\\d+])*|\\w+)'";
  private static final String CALL = "\\s*\\(\\s*" + COLUMN + "\\s*,\\s*" + PATH + "\\s*\\)";

  private JsonPaths() {}

  static String marked(String sql) {
    String marked = sql;
    for (String form :
        List.of(
            "(?i)\\bjson_unquote\\s*\\(\\s*json_extract" + CALL + "\\s*\\)",
            "(?i)\\bjson_(?:extract|value)" + CALL,
            COLUMN + "\\s*->>\\s*" + PATH)) {
      marked =
          SqlText.replaceOutsideQuotes(
              marked,
              form,
              found ->
                  "trestle_json("
                      + found.group(1)
                      + ", '{"
                      + found
                          .group(2)
                          .replaceAll("^\\$\\.?|]", "")
                          .replaceAll("[.\\[](?=([^\"]*\"[^\"]*\")*[^\"]*$)", ",")
                          .replaceFirst("^,", "")
                      + "}')");
    }
    return marked;
  }

  static String written(String sql) {
    return SqlText.replaceOutsideQuotes(
        sql,
        "\\btrestle_json\\(\\s*" + COLUMN + ",\\s*('[^']*')\\s*\\)",
        found -> "(" + found.group(1) + "::jsonb #>> " + found.group(2) + ")");
  }
}
