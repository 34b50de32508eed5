package dev.trestle.internal.store.catalog;

import dev.trestle.internal.base.text.Names;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * The text of one function, view or policy, with the names in it. A name that has no schema has an
 * empty one.
 *
 * @param bare the text without its comments and string literals
 * @param calls the functions and operators
 * @param attributes the names after a dot, each of which may call a function on a row
 * @param dynamic whether it runs SQL that it puts together, and so may read anything
 */
record CodeText(
    String text,
    String bare,
    Set<TableName> tables,
    Set<TableName> calls,
    Set<String> attributes,
    boolean dynamic) {
  private static final Pattern NO_CODE =
      Pattern.compile(
          "(?sU)(\"[^\"]*+\")|--[^\\n]*+|/\\*.*?\\*/|\\b[eE]'(?:[^'\\\\]++|\\\\.|'')*+'|'[^']*+'|(?<![\\w$])(\\$(?!\\d)\\w*+\\$).*?\\2");
  private static final String NAME = "(\"[^\"]++\"|[\\w$]++)";
  private static final Pattern TOKEN =
      Pattern.compile(
          "(?U)(?:"
              + NAME
              + "\\s*+\\.\\s*+)?+"
              + NAME
              + "(?=(\\s*+\\()?)|[-+*/<>=~!@#%^&|`?]++|[(),;]");
  private static final Pattern EXISTS = Pattern.compile("(?i)\\bexists\\s*\\(\\s*select\\s*\\*");
  private static final Pattern ALL_COLUMNS =
      Pattern.compile("(?i)(?:\\b(?:select|distinct|returning)|[,.])\\s*\\*|\\btable\\s");

  private static final Set<String> BEFORE_TABLE =
      Set.of("from", "join", "using", "update", "table");
  private static final Set<String> AFTER_TABLES =
      Set.of("select", "where", "group", "order", "set", "returning", "loop", ";");
  private static final Set<String> FROM_IN_ARGUMENTS =
      Set.of("extract", "substring", "trim", "overlay");

  /** Where the reader stands at one depth of parentheses. */
  private enum Place {
    EXPRESSION,
    FROM_LIST,
    ARGUMENTS_WITH_FROM
  }

  static CodeText of(String text) {
    String bare = NO_CODE.matcher(text).replaceAll(found -> found.group(1) == null ? " " : "$1");
    List<MatchResult> tokens = TOKEN.matcher(bare).results().toList();
    return new CodeText(
        text,
        bare,
        tables(tokens),
        tokens.stream()
            .filter(token -> token.group(2) == null || token.group(3) != null)
            .map(CodeText::name)
            .collect(Collectors.toSet()),
        Pattern.compile("(?U)\\.\\s*+" + NAME)
            .matcher(bare)
            .results()
            .map(found -> unquoted(found.group(1)))
            .collect(Collectors.toSet()),
        tokens.stream().anyMatch(token -> token.group().equalsIgnoreCase("execute")));
  }

  /**
   * With a star, by the bare name or alias of the table as in {@code to_jsonb(t)}, or under other
   * column names.
   */
  boolean takesWholeRow(TableName table) {
    String named =
        "(?iU)\\b"
            + Pattern.quote(table.name())
            + "\"?\\s+(?:as\\s+)?(?!(?:where|on|using|values)\\b)(\\w+)";
    String row =
        Stream.concat(
                Stream.of(Pattern.quote(table.name())),
                Pattern.compile(named).matcher(bare).results().map(found -> found.group(1)))
            .collect(Collectors.joining("|"));
    return ALL_COLUMNS.matcher(EXISTS.matcher(bare).replaceAll("")).find()
        || Pattern.compile(named + "\\s*\\((?!\\s*select\\b)").matcher(bare).find()
        || Pattern.compile(
                "(?iU)(?:\\bselect\\s|[(,|])\\s*\"?(?:"
                    + row
                    + ")\"?\\s*(?:[),]|::|\\b(?:from|into|order)\\b)")
            .matcher(bare)
            .find();
  }

  private static Set<TableName> tables(List<MatchResult> tokens) {
    Set<TableName> tables = new HashSet<>();
    Deque<Place> outer = new ArrayDeque<>();
    Place place = Place.EXPRESSION;
    boolean expected = false;
    String previous = "";
    for (MatchResult token : tokens) {
      String word = Names.asciiLowerCase(token.group());
      if (word.equals("(")) {
        outer.push(place);
        place =
            expected
                ? Place.FROM_LIST
                : FROM_IN_ARGUMENTS.contains(previous)
                    ? Place.ARGUMENTS_WITH_FROM
                    : Place.EXPRESSION;
      } else if (word.equals(")") || AFTER_TABLES.contains(word)) {
        place = word.equals(")") && !outer.isEmpty() ? outer.pop() : Place.EXPRESSION;
        expected = false;
      } else if (BEFORE_TABLE.contains(word) && place != Place.ARGUMENTS_WITH_FROM) {
        place = Place.FROM_LIST;
        expected = true;
      } else if (!word.equals("only") && !word.equals("lateral")) {
        if (expected && token.group(2) != null && token.group(3) == null) {
          tables.add(name(token));
        }
        expected = word.equals(",") && place == Place.FROM_LIST;
      }
      previous = word;
    }
    return tables;
  }

  private static TableName name(MatchResult token) {
    return new TableName(
        unquoted(Objects.requireNonNullElse(token.group(1), "")),
        unquoted(Objects.requireNonNullElse(token.group(2), token.group())));
  }

  private static String unquoted(String name) {
    return name.startsWith("\"")
        ? name.substring(1, name.length() - 1)
        : Names.asciiLowerCase(name);
  }
}
