package dev.trestle.internal.feature;

import dev.trestle.service.StartupException;
import java.util.List;

/**
 * The contract of the commands that copy a database: the result behaves as the source does, or they
 * fail and list why.
 */
public record Losses(boolean accepted) {
  public static final String OPTION = "--accept-losses";
  public static final String HELP =
      "Goes on although the result will not behave as the source does.";

  /** Throws unless there are none, or the user has accepted them. */
  public void require(List<String> losses) {
    if (!accepted && !losses.isEmpty()) {
      throw new StartupException(
          "The result would not behave as the source does:\n  "
              + String.join("\n  ", losses)
              + "\nMend these, or go on without them with "
              + OPTION
              + ".");
    }
  }

  public static void print(List<String> losses) {
    if (!losses.isEmpty()) {
      CommandHost.print("\nLost, as " + OPTION + " allows:\n  " + String.join("\n  ", losses));
    }
  }
}
