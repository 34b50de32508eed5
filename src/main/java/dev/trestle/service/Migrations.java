package dev.trestle.service;

import java.util.List;
import java.util.Optional;

/**
 * A project's migrations, without a server. Each call opens the database that the settings name,
 * and closes it again. A fault is a {@link StartupException}. Each migration goes by the name of
 * its file, or of its changeset.
 */
public interface Migrations {
  /** Applies all that are pending, and returns their names. */
  List<String> migrate();

  /** Applies the next, if there is one. */
  Optional<String> up();

  /** Undoes the last, if there is one. */
  Optional<String> down();

  /** How each stands, in their order. It changes nothing. */
  List<Status> status();

  /** How one migration stands. */
  record Status(String name, State state) {}

  /** The ways in which a migration can stand between the files and the database's history. */
  enum State {
    /** It has run. */
    APPLIED,
    /** It has yet to run. */
    PENDING,
    /** Its file has changed since it ran. */
    CHANGED,
    /** It has run, but its file is gone. */
    MISSING,
    /** It is new, but older than one that has run. */
    OUT_OF_ORDER,
    /** A newer version of the project has applied it. */
    AHEAD
  }
}
