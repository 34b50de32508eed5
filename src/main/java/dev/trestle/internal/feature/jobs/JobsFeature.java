package dev.trestle.internal.feature.jobs;

import dev.trestle.config.Config;
import dev.trestle.config.Setting;
import dev.trestle.config.SettingGroup;
import dev.trestle.http.BuiltIn;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.settings.Settings;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.base.yaml.Yaml;
import dev.trestle.internal.feature.ApiVersion;
import dev.trestle.internal.feature.Definition;
import dev.trestle.internal.feature.Feature;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.feature.NodeRole;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.worker.Job;
import dev.trestle.worker.JobFailed;
import dev.trestle.worker.Jobs;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** Workers and queues. */
public final class JobsFeature implements Feature {
  static final Setting<Duration> TAKEOVER =
      Settings.time("jobTakeoverAfter", Duration.ofSeconds(30));
  static final Setting<Duration> RETENTION = Settings.time("jobRetention", Duration.ofDays(14));

  private final Map<String, TaskSpec> ofJava = new LinkedHashMap<>();
  private final List<Runnable> feeders = new ArrayList<>();

  /** Runs the action, which may add jobs, before a test waits for those that are due. */
  public void beforeAwaiting(Runnable action) {
    feeders.add(action);
  }

  /** Adds one that Java declares. */
  public TaskSpec add(TaskSpec task) {
    if (ofJava.put(task.name(), task) != null) {
      throw DeclaredTasks.twice(task.name());
    }
    return task;
  }

  /** Adds one that lasts until the next reload. */
  public void add(Definition definition, TaskSpec task) {
    tasks(definition).add(task);
  }

  /**
   * Reads a worker whose work is a feature's. Its schedule and options are written as any worker's
   * are, beside the feature's {@code own} keys.
   */
  public void read(
      Definition definition,
      String name,
      Yaml worker,
      Job.Handler work,
      Map<String, Consumer<Yaml>> own) {
    add(definition, new WorkerYaml(definition.variables).read(name, worker, work, own));
  }

  public void remove(Definition definition, String name) {
    tasks(definition).remove(name);
  }

  @Override
  public List<Class<?>> commands() {
    return List.of(RunCommand.class);
  }

  @Override
  public Map<String, Consumer<Yaml>> yaml(Definition definition) {
    return Map.of(
        "workers",
        workers ->
            workers.forEach(
                (name, worker) ->
                    add(
                        definition,
                        new WorkerYaml(definition.variables).read(name.name(), worker))));
  }

  @Override
  public List<SettingGroup> settings() {
    return List.of(SettingGroup.of("jobs", DatabaseSettings.JOB_THREADS, TAKEOVER, RETENTION));
  }

  @Override
  public void declare(Definition definition, Config config) {
    tasks(definition).requireDistinct();
    definition.needsOwnSchema |= !tasks(definition).all().isEmpty();
  }

  @Override
  public void install(Installation app) {
    Node node = app.node();
    Supplier<DeclaredTasks> latest = () -> tasks(app.api().get().definition());
    RunHistory history = new RunHistory(node.database(), node.ownSchema());
    Lazy<Outbox> outbox =
        new Lazy<>(
            () -> {
              node.ownSchema().require("Workers and queues");
              return new Outbox(latest, node.database(), history, app.services().clock());
            });
    NodeJobs jobs =
        node.drain()
            .jobs
            .add(
                new NodeJobs(
                    feeders,
                    own -> new JobRunner(own, latest, node, outbox.get(), app.services())));
    app.provide(Jobs.class, all -> outbox.get());
    app.provide(Outbox.class, all -> outbox.get());
    app.services().lend(NodeJobs.class, jobs);
    node.events().listen(JobFailed.class, (failure, all) -> latest.get().alert(failure));
    app.forEachApi(
        api -> {
          DeclaredTasks tasks = tasks(api.definition());
          prepare(tasks, api, node.role());
          api.routes(BuiltIn.ADMIN, new AdminRoutes(tasks.all(), outbox, history)::declare);
        });
    app.onReset(jobs::awaitIdle);
    app.onStart(
        () ->
            latest
                .get()
                .chosenBy(node.role())
                .forEach(task -> app.services().manage(task.handler)));
    Runnable run = () -> jobs.run(latest.get().chosenBy(node.role()));
    app.versions().whenCurrent(api -> node.ownSchema().whenUsable(run));
  }

  private DeclaredTasks tasks(Definition definition) {
    return definition.part(DeclaredTasks.class, () -> new DeclaredTasks(ofJava));
  }

  private static void prepare(DeclaredTasks tasks, ApiVersion api, NodeRole role) {
    ApiModel model = api.rows().model();
    for (TaskSpec task : tasks.all()) {
      if (role.scratch()) {
        // A throw-away server calls no other host by itself.
        task.schedule = task.callsAnotherHost ? null : task.schedule;
        task.alert = null;
      }

      model
          .faults()
          .each(
              task.invalidates,
              table -> table.requireAmong("resource", model.resources().keySet()));
    }
    tasks.chosenBy(role);
  }
}
