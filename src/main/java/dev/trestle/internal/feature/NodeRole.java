package dev.trestle.internal.feature;

import java.util.List;

/**
 * What one process does. A worker node still answers health checks.
 *
 * @param allTables whether it reaches those that are not served too, as to move data
 * @param scratch whether it serves a throw-away database
 * @param only the workers and queues that it runs; empty for all
 */
public record NodeRole(
    boolean listens,
    boolean api,
    boolean jobs,
    boolean allTables,
    boolean scratch,
    List<String> only) {
  public static final NodeRole ALL = new NodeRole(true, true, true, false, false, List.of());
  public static final NodeRole API = new NodeRole(true, true, false, false, false, List.of());
  public static final NodeRole WORKER = new NodeRole(true, false, true, false, false, List.of());
  public static final NodeRole NONE = new NodeRole(false, false, false, false, false, List.of());
  public static final NodeRole DATA = new NodeRole(false, false, false, true, false, List.of());

  public NodeRole running(List<String> names) {
    return new NodeRole(listens, api, true, allTables, scratch, names);
  }

  public NodeRole onScratch() {
    return new NodeRole(listens, api, jobs, allTables, true, only);
  }
}
