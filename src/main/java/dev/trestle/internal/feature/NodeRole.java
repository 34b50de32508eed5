package dev.trestle.internal.feature;

import java.util.List;

/**
 * What one process does. A worker node still answers health checks.
 *
 * @param allTables whether it reaches those that are not served too, as to move data
 * @param only the workers and queues that it runs; empty for all
 */
public record NodeRole(
    boolean listens, boolean api, boolean jobs, boolean allTables, List<String> only) {
  public static final NodeRole ALL = new NodeRole(true, true, true, false, List.of());
  public static final NodeRole API = new NodeRole(true, true, false, false, List.of());
  public static final NodeRole WORKER = new NodeRole(true, false, true, false, List.of());
  public static final NodeRole NONE = new NodeRole(false, false, false, false, List.of());
  public static final NodeRole DATA = new NodeRole(false, false, false, true, List.of());

  public NodeRole running(List<String> names) {
    return new NodeRole(listens, api, true, allTables, names);
  }
}
