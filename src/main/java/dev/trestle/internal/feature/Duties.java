package dev.trestle.internal.feature;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.feature.jobs.TaskSpec;
import dev.trestle.service.StartupException;
import java.util.List;
import java.util.Map;

/**
 * What one process does. A worker node still answers health checks.
 *
 * @param only the workers and queues that it runs; empty for all
 */
public record Duties(boolean listens, boolean api, boolean jobs, List<String> only) {
  public static final Duties ALL = new Duties(true, true, true, List.of());
  public static final Duties API = new Duties(true, true, false, List.of());
  public static final Duties WORKER = new Duties(true, false, true, List.of());
  public static final Duties NONE = new Duties(false, false, false, List.of());

  public Duties running(List<String> names) {
    return new Duties(listens, api, true, names);
  }

  public List<TaskSpec> choose(Map<String, TaskSpec> declared) {
    for (String name : only) {
      if (!declared.containsKey(name)) {
        throw new StartupException(
            "There is no worker or queue "
                + Names.shown(name)
                + "."
                + Names.suggestion(name, declared.keySet()));
      }
    }
    return declared.values().stream()
        .filter(task -> jobs && (only.isEmpty() || only.contains(task.name())))
        .toList();
  }
}
