package dev.trestle.internal.migrate;

import org.jspecify.annotations.Nullable;

/**
 * One step of a schema.
 *
 * @param version null for a repeatable file, which runs again whenever it changes
 */
record Migration(@Nullable Version version, String description, Script up, @Nullable Script down) {
  /** What the history knows it by. */
  String id() {
    return idOf(version, description);
  }

  static String idOf(@Nullable Version version, String description) {
    return version == null ? "R " + description : version.toString();
  }
}
