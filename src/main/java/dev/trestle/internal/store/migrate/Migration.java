package dev.trestle.internal.store.migrate;

import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One step of a schema.
 *
 * @param version null for a repeatable file, which runs again whenever it changes
 */
record Migration(@Nullable Version version, String description, UpAndDown halves) {
  Script up() {
    return halves.up();
  }

  /** Empty if it has no down half, or one without statements. */
  Optional<Script> down() {
    return Optional.ofNullable(halves.down()).filter(half -> !Statements.split(half).isEmpty());
  }

  /** What the history knows it by. */
  String id() {
    return idOf(version, description);
  }

  /** Whether the history has it as release 0.1.0 read it: as one script, marks and all. */
  boolean ranWhole(History.Entry entry) {
    return halves.whole() != null && entry.checksum() == halves.whole().checksum();
  }

  static String idOf(@Nullable Version version, String description) {
    return version == null ? "R " + description : version.toString();
  }

  Migration withUp(Script script) {
    return new Migration(version, description, halves.withUp(script));
  }
}
