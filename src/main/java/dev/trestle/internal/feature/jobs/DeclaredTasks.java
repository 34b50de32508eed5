package dev.trestle.internal.feature.jobs;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.feature.NodeRole;
import dev.trestle.service.StartupException;
import dev.trestle.worker.JobFailed;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;

/**
 * The workers and queues of one definition: those of Java, and then those that {@code db/api.yaml}
 * brings.
 */
final class DeclaredTasks {
  private final Map<String, TaskSpec> ofJava;
  private final Map<String, TaskSpec> own = new LinkedHashMap<>();

  DeclaredTasks(Map<String, TaskSpec> ofJava) {
    this.ofJava = ofJava;
  }

  static StartupException twice(String name) {
    return new StartupException("Two workers or queues are named " + name + ". Rename one.");
  }

  void add(TaskSpec task) {
    if (own.put(task.name(), task) != null) {
      throw twice(task.name());
    }
    requireDistinct();
  }

  /** A module may declare its own after the file's have been read. */
  void requireDistinct() {
    for (String name : own.keySet()) {
      if (ofJava.containsKey(name)) {
        throw twice(name);
      }
    }
  }

  void remove(String name) {
    own.remove(name);
  }

  List<TaskSpec> all() {
    return Stream.concat(ofJava.values().stream(), own.values().stream()).toList();
  }

  Optional<TaskSpec> named(String name) {
    return Optional.ofNullable(ofJava.getOrDefault(name, own.get(name)));
  }

  void alert(JobFailed failure) {
    named(failure.name()).map(task -> task.alert).ifPresent(call -> call.alert(failure));
  }

  List<TaskSpec> chosenBy(NodeRole role) {
    List<String> only = role.only();
    for (String name : only) {
      if (named(name).isEmpty()) {
        throw new StartupException(
            "There is no worker or queue "
                + Names.shown(name)
                + "."
                + Names.suggestion(name, all().stream().map(TaskSpec::name).toList()));
      }
    }
    return all().stream()
        .filter(task -> role.jobs() && (only.isEmpty() || only.contains(task.name())))
        .toList();
  }
}
