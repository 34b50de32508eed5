package dev.trestle.internal.base.log;

import java.sql.SQLException;
import java.util.Objects;
import java.util.stream.Stream;

/**
 * The database's message may quote a caller's value, and jOOQ's adds the statement with its
 * literals.
 */
public final class SqlFailures {
  private static final int MAX_CAUSES = 20;

  private SqlFailures() {}

  /** The failure itself, or where SQL caused it, one with the same stack and no value. */
  public static Throwable forLog(Throwable thrown) {
    return Stream.iterate(thrown, Objects::nonNull, Throwable::getCause)
        .limit(MAX_CAUSES)
        .filter(SQLException.class::isInstance)
        .map(SQLException.class::cast)
        .reduce((outer, inner) -> inner)
        .map(cause -> blanked(cause, thrown.getStackTrace()))
        .orElse(thrown);
  }

  /** Only in a fault of data does the quoted part hold a value. Elsewhere it holds a name. */
  private static Throwable blanked(SQLException cause, StackTraceElement[] stack) {
    String state = String.valueOf(cause.getSQLState());
    String message = String.valueOf(cause.getMessage());
    Throwable blanked =
        new SQLException(
            "SQLSTATE "
                + state
                + ": "
                + (state.startsWith("22") ? message.replaceFirst("(?s)[\"\\d].*", "?") : message));
    blanked.setStackTrace(stack);
    return blanked;
  }
}
