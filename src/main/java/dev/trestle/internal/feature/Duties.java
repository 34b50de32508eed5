package dev.trestle.internal.feature;

import java.util.List;

/**
 * What one process does. A worker node still answers health checks.
 *
 * @param allTables whether it reaches those that are not served too, as to move data
 * @param only the workers and queues that it runs; empty for all
 */
public record Duties(
    boolean listens, boolean api, boolean jobs, boolean allTables, List<String> only) {
  public static final Duties ALL = new Duties(true, true, true, false, List.of());
  public static final Duties API = new Duties(true, true, false, false, List.of());
  public static final Duties WORKER = new Duties(true, false, true, false, List.of());
  public static final Duties NONE = new Duties(false, false, false, false, List.of());
  public static final Duties DATA = new Duties(false, false, false, true, List.of());

  public Duties running(List<String> names) {
    return new Duties(listens, api, true, allTables, names);
  }
}
