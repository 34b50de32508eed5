package dev.trestle.internal.store.migrate;

/** How one migration stands between the folder and the database's history. */
public record MigrationStatus(String file, State state) {
  /**
   * {@code AHEAD} was applied by a newer version of the project, as after a rolled-back deployment.
   */
  public enum State {
    APPLIED(""),
    PENDING(""),
    CHANGED(
        "has changed since it was applied. Restore it, and put the change in a new file: migrate create NAME. If it is the newest, you can instead undo it with its down half, and so apply it anew: migrate down."),
    MISSING(
        "was applied, but its file is gone. Restore the file; to undo it, add a migration that does."),
    OUT_OF_ORDER("is new, but older than migrations that are applied. Give it a later version."),
    AHEAD(
        "was applied, but is not in the folder. Its changes stay in the database. Restore the file, unless a newer deployment brought it.");

    private final String advice;

    State(String advice) {
      this.advice = advice;
    }
  }

  boolean blocks() {
    return state == State.CHANGED || state == State.MISSING || state == State.OUT_OF_ORDER;
  }

  /** What is wrong and what to do, or nothing. */
  public String advice() {
    return state.advice.isEmpty() ? "" : file + " " + state.advice;
  }
}
