package dev.trestle.internal.feature;

import java.util.List;

/**
 * What one process does. A worker node still answers health checks.
 *
 * @param allTables whether it reaches those that are not served too, as to move data
 * @param only the workers and queues that it runs; empty for all
 */
public record NodeRole(
    boolean listens, boolean api, boolean jobs, boolean allTables, Mode mode, List<String> only) {
  public static final NodeRole ALL = new NodeRole(true, true, true, false, Mode.USUAL, List.of());
  public static final NodeRole API = new NodeRole(true, true, false, false, Mode.USUAL, List.of());
  public static final NodeRole WORKER =
      new NodeRole(true, false, true, false, Mode.USUAL, List.of());
  public static final NodeRole NONE =
      new NodeRole(false, false, false, false, Mode.USUAL, List.of());
  public static final NodeRole DATA =
      new NodeRole(false, false, false, true, Mode.USUAL, List.of());

  /** How it treats its database. */
  public enum Mode {
    USUAL,
    /**
     * The database, its pool and the server are those of a Javalin application that has Trestle as
     * a plug-in.
     */
    GUEST,
    /** The database is thrown away afterwards. */
    SCRATCH,
    /** Whoever started it applies the migrations and the seeds, as they are saved. */
    DEV,
    /** It applies no migration, and whoever started it rolls its writes back. */
    DRY_RUN,
    /** It applies no migration, and its sessions refuse every write. */
    READ_ONLY
  }

  public NodeRole running(List<String> names) {
    return new NodeRole(listens, api, true, allTables, mode, names);
  }

  public NodeRole in(Mode other) {
    return new NodeRole(listens, api, jobs, allTables, other, only);
  }

  public boolean guest() {
    return mode == Mode.GUEST;
  }

  public boolean scratch() {
    return mode == Mode.SCRATCH;
  }

  /** Whether its start may change the database, as by migrating Trestle's own schema. */
  public boolean preparesDatabase() {
    return mode != Mode.DRY_RUN && mode != Mode.READ_ONLY;
  }

  public boolean readOnly() {
    return mode == Mode.READ_ONLY;
  }
}
