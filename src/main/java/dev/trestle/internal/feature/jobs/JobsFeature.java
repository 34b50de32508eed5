package dev.trestle.internal.feature.jobs;

import dev.trestle.config.SettingGroup;
import dev.trestle.internal.base.settings.SecretVariables;
import dev.trestle.internal.base.text.DeclaredName;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.feature.NodeRole;
import dev.trestle.service.Services;
import dev.trestle.service.StartupException;
import dev.trestle.worker.JobFailed;
import dev.trestle.worker.Jobs;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.BiConsumer;
import java.util.function.Consumer;

/** Workers and queues. */
public final class JobsFeature implements Feature {
  private final Map<String, TaskSpec> tasks = new LinkedHashMap<>();
  private final SecretVariables variables = new SecretVariables();
  private final Map<String, BiConsumer<JobFailed, Services>> alerts = new HashMap<>();

  private final List<TaskSpec> callers = new ArrayList<>();
  private final List<Runnable> feeders = new ArrayList<>();

  /** Runs the action, which may add jobs, before a test waits for those that are due. */
  public void beforeAwaiting(Runnable action) {
    feeders.add(action);
  }

  public TaskSpec add(TaskSpec task) {
    if (tasks.put(task.name(), task) != null) {
      throw new StartupException(
          "Two workers or queues are named " + task.name() + ". Rename one.");
    }
    return task;
  }

  @Override
  public List<Class<?>> commands() {
    return List.of(RunCommand.class);
  }

  @Override
  public Map<String, Consumer<Yaml>> yaml() {
    return Map.of("workers", workers -> workers.forEach(this::read));
  }

  @Override
  public List<SettingGroup> settings() {
    return List.of(JobSettings.GROUP, variables.group("workers"));
  }

  @Override
  public void install(Installation app) {
    Node node = app.node();
    if (node.role().scratch()) {
      // A throw-away server calls no other host by itself.
      callers.forEach(task -> task.schedule = null);
      alerts.clear();
    }
    List<TaskSpec> own = chosenBy(node.role());
    RunHistory history = new RunHistory(node.database(), node.ownSchema());
    Lazy<Outbox> outbox =
        new Lazy<>(
            () -> {
              node.ownSchema().require("Workers and queues");
              return new Outbox(tasks, node.database(), history, app.services().clock());
            });
    Lazy<JobRunner> runner =
        new Lazy<>(
            () -> node.drain().jobs.add(new JobRunner(own, node, outbox.get(), app.services())));
    app.provide(Jobs.class, all -> outbox.get());
    app.provide(NodeJobs.class, all -> new NodeJobs(outbox, history, runner, feeders));
    node.events()
        .listen(
            JobFailed.class,
            (failure, all) ->
                alerts.getOrDefault(failure.name(), (one, any) -> {}).accept(failure, all));
    app.forEachApi(
        api -> {
          requireInvalidated(api.rows().model().resources().keySet());
          api.routes(new AdminRoutes(tasks.values(), outbox, history)::declare);
        });
    app.onReset(() -> app.services().service(NodeJobs.class).awaitIdle());
    app.onStart(
        () -> {
          own.forEach(task -> app.services().manage(task.handler));
          node.ownSchema()
              .whenUsable(
                  () -> {
                    if (!own.isEmpty() && !node.drain().isStopping()) {
                      runner.get();
                    }
                  });
        });
  }

  private void read(DeclaredName name, Yaml worker) {
    WorkerYaml reader = new WorkerYaml(variables);
    TaskSpec task = add(reader.read(name.name(), worker));
    if (reader.callsOut()) {
      callers.add(task);
    }
    reader.alert().ifPresent(alert -> alerts.put(name.name(), alert));
  }

  private List<TaskSpec> chosenBy(NodeRole role) {
    List<String> only = role.only();
    for (String name : only) {
      if (!tasks.containsKey(name)) {
        throw new StartupException(
            "There is no worker or queue "
                + Names.shown(name)
                + "."
                + Names.suggestion(name, tasks.keySet()));
      }
    }
    return tasks.values().stream()
        .filter(task -> role.jobs() && (only.isEmpty() || only.contains(task.name())))
        .toList();
  }

  private void requireInvalidated(Set<String> resources) {
    for (TaskSpec task : tasks.values()) {
      task.invalidates.forEach(table -> table.requireAmong("resource", resources));
    }
  }
}
