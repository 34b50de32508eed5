package dev.trestle.internal.app;

import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.config.Config;
import dev.trestle.internal.base.lifecycle.Closer;
import dev.trestle.internal.base.lifecycle.Container;
import dev.trestle.internal.base.lifecycle.Drain;
import dev.trestle.internal.base.metrics.Metrics;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.feature.Duties;
import dev.trestle.internal.feature.Probe;
import dev.trestle.internal.feature.jobs.Runner;
import dev.trestle.internal.feature.jobs.Runners;
import dev.trestle.internal.feature.jobs.TaskSpec;
import dev.trestle.internal.rows.engine.Engine;
import dev.trestle.internal.rows.model.Warnings;
import dev.trestle.internal.server.Listener;
import dev.trestle.internal.store.migrate.Migrator;
import dev.trestle.internal.store.migrate.OwnSchema;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.Services;
import java.util.List;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A started application. Parts close in the reverse order of their opening, also when the start
 * fails.
 */
public final class Application implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Application.class);

  private final Closer closer;
  private final Project project;
  private final Container services;
  private final Optional<Listener> listener;
  private final Engine engine;
  private final Drain drain;

  private Application(Project project, Duties duties, Closer closer) {
    this.closer = closer;
    this.project = project;
    Optional<Preload> preload = duties.listens() ? Optional.of(new Preload()) : Optional.empty();
    Config config = project.config();
    List<TaskSpec> tasks = duties.choose(project.blueprint().tasks);
    listener =
        duties.listens()
            ? Optional.of(
                closer.add(
                    Listener.bind(
                        config.get(ServerSettings.ADDRESS), config.get(ServerSettings.PORT))))
            : Optional.empty();
    DatabaseServer server = closer.add(DatabaseServer.open(project));
    server.warnOfUnservedSchema(config);
    OwnSchema ownSchema = new OwnSchema(migrate(server));
    Metrics metrics = closer.add(new Metrics());
    Database database = closer.add(new Database(server.pooled(), config, metrics));
    preload.ifPresent(Preload::awaitJooq);
    engine = Engines.build(project, server.pooled(), database);

    services = closer.add(new Container(project.blueprint()));
    drain = closer.add(new Drain(config));
    services.lend(Drain.class, drain);
    services.lend(Metrics.class, metrics);
    new OwnServices(project, engine, ownSchema).provideTo(services);
    if (duties.api()) {
      services.service(Warnings.class).all().forEach(warning -> LOG.warn("{}", warning));
    }
    Caching caching = new Caching(project, engine);
    caching.provideTo(services);
    caching.start(services);
    project.blueprint().providers.keySet().forEach(services::service);
    tasks.forEach(task -> services.manage(task.handler));
    startJobs(tasks, duties, server, ownSchema);
    listener.ifPresent(socket -> new Web(project, engine, services).serve(socket, duties));
    services.ready();
  }

  public static Application start(Project project, Duties duties) {
    Closer closer = new Closer();
    try {
      return new Application(project, duties, closer);
    } catch (RuntimeException | Error e) {
      closer.close();
      throw e;
    }
  }

  public Services services() {
    return services;
  }

  public Engine engine() {
    return engine;
  }

  public Optional<Listener> listener() {
    return listener;
  }

  public ObjectNode openApi() {
    return new Web(project, engine, services).document();
  }

  /** Whether closing had to cut off a request or a job. */
  public boolean overran() {
    return drain.overran();
  }

  @Override
  public void close() {
    closer.close();
  }

  private void startJobs(
      List<TaskSpec> tasks, Duties duties, DatabaseServer server, OwnSchema ownSchema) {
    Runners runners = new Runners();
    services.lend(Runners.class, runners);
    Runnable start =
        () -> {
          if (!tasks.isEmpty() && !drain.isStopping()) {
            runners.started(
                drain.jobs.add(new Runner(tasks, duties.listens(), server.direct(), services)));
          }
        };
    if (ownSchema.isUsable()) {
      start.run();
    } else if (duties.listens() && ownSchema.obstacle().equals(Optional.of(Migrator.READ_ONLY))) {
      project.blueprint().probes.add(new Probe("own-schema", false, all -> ownSchema.isUsable()));
      closer.add(
          new AwaitWritable(
              server,
              ownSchema,
              () -> {
                engine.database().renew();
                start.run();
              }));
    }
  }

  /** Returns why Trestle's own schema cannot be used, if so. */
  private Optional<String> migrate(DatabaseServer server) {
    try (Migrator migrator = server.migrator()) {
      Optional<String> noOwnSchema = migrator.migrateOwn();
      noOwnSchema.ifPresent(
          reason -> LOG.warn("What needs the schema trestle is off, such as workers: {}", reason));
      if (project.config().get(DatabaseSettings.MIGRATE)) {
        migrator
            .migrate(project.migrations(), Integer.MAX_VALUE)
            .forEach(file -> LOG.info("Applied {}", file));
      }
      return noOwnSchema;
    }
  }
}
