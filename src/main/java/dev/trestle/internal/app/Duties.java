package dev.trestle.internal.app;

/**
 * What one process does: answer the API, run jobs, both or neither. A worker still answers health
 * checks.
 */
public record Duties(boolean listens, boolean api, boolean jobs) {
  public static final Duties ALL = new Duties(true, true, true);
  public static final Duties API = new Duties(true, true, false);
  public static final Duties WORKER = new Duties(true, false, true);
  public static final Duties NONE = new Duties(false, false, false);
}
