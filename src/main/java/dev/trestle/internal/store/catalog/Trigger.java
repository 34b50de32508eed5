package dev.trestle.internal.store.catalog;

import dev.trestle.internal.base.text.Names;
import java.util.Arrays;
import java.util.regex.Pattern;

/**
 * A trigger. It is {@code onInsert}, {@code onUpdate} or {@code onDelete} only if it can change or
 * skip the row first.
 *
 * @param source the function's body if it is PL/pgSQL, else empty
 */
public record Trigger(
    boolean onInsert, boolean onUpdate, boolean onDelete, String source, String arguments) {
  private static final Pattern WHOLE_ROW =
      Pattern.compile(
          "(?i)\\bnew\\s*:?=|\\binto\\s+(strict\\s+)?new\\b(?!\\.)|\\breturn\\s+(?!(new|old|null)\\s*;)");

  private static final Pattern NO_ROW = Pattern.compile("(?i)\\breturn\\s+null\\b");

  private static final Pattern NOT_OLD_ROW = Pattern.compile("(?i)\\breturn\\s++(?!old\\s*;)");
  private static final Pattern WRITES =
      Pattern.compile(
          "(?i)\\b(insert\\s+into|merge\\s+into|update\\s.*\\sset|execute|perform|call)\\b",
          Pattern.DOTALL);

  /** Whether it can keep a row from being deleted. Errs towards yes. */
  public boolean maySkipDelete() {
    return onDelete && (source.isEmpty() || NOT_OLD_ROW.matcher(source).find());
  }

  /** Whether a new row that it skips may have been stored in another place. */
  public boolean mayRedirectInsert() {
    return onInsert && (source.isEmpty() || WRITES.matcher(source).find());
  }

  /** As far as its own text tells. */
  public boolean mayWrite(TableName table) {
    return WRITES.matcher(source).find() && Names.mentions(source, table.name());
  }

  /** Whether it can make an update pass over a row. Errs towards yes. */
  public boolean maySkipUpdate() {
    return onUpdate
        && (source.isEmpty() || NO_ROW.matcher(source).find() || WHOLE_ROW.matcher(source).find());
  }

  /** Errs towards yes, which leaves a check to the database. */
  public boolean maySet(String column) {
    if (!onInsert && !onUpdate) {
      return false;
    }
    if (source.isEmpty()) {
      return arguments.isEmpty() || Arrays.asList(arguments.split("\\\\000")).contains(column);
    }
    String field = "new\\.\"?" + Pattern.quote(column) + "\"?";
    Pattern assigned =
        Pattern.compile("(?is)" + field + "\\s*(\\[[^]]*]\\s*)?:?=|\\binto\\b[^;]*" + field);
    return assigned.matcher(source).find() || WHOLE_ROW.matcher(source).find();
  }
}
