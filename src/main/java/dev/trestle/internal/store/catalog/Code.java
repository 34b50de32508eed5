package dev.trestle.internal.store.catalog;

import dev.trestle.internal.base.text.Names;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.regex.MatchResult;
import java.util.regex.Pattern;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Some SQL, with the functions and views that it reaches at any depth. PostgreSQL does not record
 * what the body of a function reads, so every answer comes from the text, and errs towards yes.
 *
 * @param asOwner whether any of it runs with another role's rights, or has stored what it read
 */
public record Code(List<Source> parts, boolean asOwner) {
  static final Code NONE = new Code(List.of(), false);

  private static final String NAME = "(\"[^\"]++\"|\\w++)";
  private static final String QUALIFIED = "(?:" + NAME + "\\.)?+" + NAME;
  private static final Pattern CALL = Pattern.compile("(?U)" + QUALIFIED + "(\\s*+\\()?");
  private static final Pattern TABLE =
      Pattern.compile(
          "(?iU)(?:\\b(?:from|join|using|update|table)\\b|,)[\\s(]*+(?:only\\s++)?+"
              + QUALIFIED
              + "(?![.(])");
  private static final Pattern EXECUTE = Pattern.compile("(?i)(?<![\\w'\".])execute(?![\\w'\"])");
  private static final Pattern ALL_COLUMNS =
      Pattern.compile("(?i)(?:\\b(?:select|distinct|returning)|[,.])\\s*\\*|\\btable\\s");

  /**
   * One text. A name in it that has no schema has an empty one.
   *
   * @param dynamic whether it runs SQL that it puts together, and so may read anything
   */
  record Source(String text, Set<TableName> tables, Set<TableName> calls, boolean dynamic) {
    static Source of(String text) {
      return new Source(
          text,
          names(TABLE.matcher(text).results()),
          names(CALL.matcher(text).results().filter(found -> found.group(3) != null)),
          text.lines().anyMatch(line -> EXECUTE.matcher(line.split("--", 2)[0]).find()));
    }
  }

  public boolean names(TableName table) {
    return parts.stream().anyMatch(part -> isAmong(table, part.tables));
  }

  public boolean mayRead(TableName table) {
    return isDynamic() || names(table);
  }

  /** Of a table that it may read. */
  boolean mayRead(TableName table, String column) {
    return isDynamic()
        || parts.stream()
            .anyMatch(
                part ->
                    Names.mentions(part.text, column)
                        || (isAmong(table, part.tables) && takesWholeRow(part.text, table)));
  }

  String text() {
    return parts.stream().map(Source::text).collect(Collectors.joining("\n"));
  }

  Code and(Code other) {
    return new Code(
        Stream.concat(parts.stream(), other.parts.stream()).distinct().toList(),
        asOwner || other.asOwner);
  }

  static boolean isAmong(TableName name, Set<TableName> written) {
    return written.contains(name) || written.contains(new TableName("", name.name()));
  }

  private boolean isDynamic() {
    return parts.stream().anyMatch(Source::dynamic);
  }

  /** With a star, or by the bare name or alias of the table, as in {@code to_jsonb(t)}. */
  private static boolean takesWholeRow(String sql, TableName table) {
    Stream<String> aliases =
        Pattern.compile("(?iU)\\b" + Pattern.quote(table.name()) + "\"?\\s+(?:as\\s+)?(\\w+)")
            .matcher(sql)
            .results()
            .map(found -> found.group(1));
    String row =
        Stream.concat(Stream.of(Pattern.quote(table.name())), aliases)
            .collect(Collectors.joining("|"));
    return ALL_COLUMNS.matcher(sql).find()
        || Pattern.compile(
                "(?iU)(?:\\bselect\\s|[(,|])\\s*\"?(?:"
                    + row
                    + ")\"?\\s*(?:[),]|::|\\b(?:from|into|order)\\b)")
            .matcher(sql)
            .find();
  }

  private static Set<TableName> names(Stream<MatchResult> found) {
    return found
        .map(
            name ->
                new TableName(
                    unquoted(Objects.requireNonNullElse(name.group(1), "")),
                    unquoted(name.group(2))))
        .collect(Collectors.toSet());
  }

  private static String unquoted(String name) {
    return name.startsWith("\"")
        ? name.substring(1, name.length() - 1)
        : Names.asciiLowerCase(name);
  }
}
