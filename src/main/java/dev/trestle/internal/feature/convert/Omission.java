package dev.trestle.internal.feature.convert;

import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Something of the source that the new schema lacks.
 *
 * @param definition as the source has it
 */
record Omission(String what, String reason, String definition) {
  /** Each line has a mark before it, so that none can pass for one of a migration's own. */
  String asComment() {
    return ("-- Left out: " + this).replaceAll("\\R", " ")
        + "\n"
        + (definition.isBlank()
            ? ""
            : Stream.of(definition.strip().split("\\R"))
                .map(line -> "--   source: " + line + "\n")
                .collect(Collectors.joining()));
  }

  @Override
  public String toString() {
    return what + " (" + reason + ")";
  }
}
