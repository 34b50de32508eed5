package dev.trestle.internal.store.catalog;

import java.util.Arrays;
import java.util.regex.Pattern;

/**
 * A trigger. It is {@code onInsert} or {@code onUpdate} only if it can change the row first.
 *
 * @param source the function's body if it is PL/pgSQL, else empty
 */
public record Trigger(boolean onInsert, boolean onUpdate, String source, String arguments) {
  private static final Pattern WHOLE_ROW =
      Pattern.compile(
          "(?i)\\bnew\\s*:?=|\\binto\\s+(strict\\s+)?new\\b(?!\\.)|\\breturn\\s+(?!(new|old|null)\\s*;)");

  private static final Pattern NO_ROW = Pattern.compile("(?i)\\breturn\\s+null\\b");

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
