package dev.trestle.internal.app.start;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.trestle.config.Config;
import dev.trestle.internal.app.declare.ColumnValidation;
import dev.trestle.internal.app.declare.TypedRows;
import dev.trestle.internal.app.project.DatabaseServer;
import dev.trestle.internal.app.project.Declarations;
import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.app.reload.Api;
import dev.trestle.internal.app.reload.LiveApi;
import dev.trestle.internal.app.reload.Reloads;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.lifecycle.Closer;
import dev.trestle.internal.base.lifecycle.Container;
import dev.trestle.internal.base.lifecycle.GracefulStop;
import dev.trestle.internal.base.metrics.Metrics;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.base.threads.Threads;
import dev.trestle.internal.feature.CommandHost;
import dev.trestle.internal.feature.HealthProbe;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.feature.NodeRole;
import dev.trestle.internal.rows.model.RowSecurity;
import dev.trestle.internal.server.HttpServer;
import dev.trestle.internal.server.Intermission;
import dev.trestle.internal.server.ListenSocket;
import dev.trestle.internal.server.Pipeline;
import dev.trestle.internal.server.ServerGuards;
import dev.trestle.internal.server.body.Uploads;
import dev.trestle.internal.server.guard.OpenMode;
import dev.trestle.internal.server.reply.IssuedTokens;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.store.migrate.Migrator;
import dev.trestle.internal.store.migrate.OwnSchema;
import dev.trestle.internal.store.migrate.Platform;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.Events;
import dev.trestle.service.StartupException;
import dev.trestle.service.TableRows;
import dev.trestle.validation.TableRules;
import java.time.Clock;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.ScheduledExecutorService;
import javax.sql.DataSource;
import org.jooq.DSLContext;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A started application. Parts close in the reverse order of their opening, also when the start
 * fails.
 */
public final class Application implements CommandHost.Started {
  private static final Logger LOG = LoggerFactory.getLogger(Application.class);

  private final Closer closer;
  private final Container services;
  private final Optional<ListenSocket> listener;
  private final Node node;
  private final LiveApi api;
  private final Reloads reloads;
  private final IssuedTokens tokens = IssuedTokens.byThread();
  private final Intermission intermission = new Intermission();

  private Application(Project project, NodeRole role, Closer closer) {
    this.closer = closer;
    Optional<Preload> preload = role.listens() ? Optional.of(new Preload()) : Optional.empty();
    Config config = project.config();

    listener =
        role.listens() ? Optional.of(closer.add(ListenSocket.bind(config))) : Optional.empty();
    DatabaseServer opened = closer.add(DatabaseServer.open(project));
    DatabaseServer server = role.readOnly() ? opened.readOnly() : opened;
    server.warnOfUnservedSchema(project.schemas());
    OwnSchema ownSchema =
        new OwnSchema(
            role.preparesDatabase()
                ? migrate(server, project, role)
                : leaveAsItIs(server, project, role));
    Metrics metrics = closer.add(new Metrics());
    Database database = closer.add(new Database(server.pooled(), config, metrics));
    preload.ifPresent(Preload::awaitJooq);
    services = closer.add(project.declared().container());
    node =
        new Node(
            config,
            role,
            project.dataDir(),
            database,
            server.direct(),
            ownSchema,
            metrics,
            project.declared().events(database, services),
            closer.add(new GracefulStop(config)),
            OpenMode.isOn(config, listener.filter(ListenSocket::isLoopback).isPresent()),
            config.isSet(ServerSettings.URL)
                ? ServerSettings.baseUrl(config)
                : listener
                    .map(socket -> socket.url().toString())
                    .orElse("http://127.0.0.1:" + config.get(ServerSettings.PORT)));
    api =
        new LiveApi(
            node, server.pooled(), next -> makeRoles(server, next, role), this::suspectSchema);
    reloads = closer.add(new Reloads(api, node));
    provideServices(project.declared());
    install(project, server);
    if (role.scratch() && role.listens()) {
      services.service(Snapshot.class);
    }
    listener.ifPresent(socket -> serve(socket, project.declared()));
    services.ready();
  }

  public static Application start(Project project, NodeRole role) {
    Closer closer = new Closer();
    try {
      return new Application(project, role, closer);
    } catch (RuntimeException | Error e) {
      closer.close();
      throw e;
    }
  }

  @Override
  public <T> T service(Class<T> type) {
    return services.service(type);
  }

  public Optional<ListenSocket> listener() {
    return listener;
  }

  /** Holds requests during the work. Only a node of {@code dev} does. */
  public void withoutRequests(Runnable work) {
    intermission.during(work);
  }

  @Override
  public Api api() {
    return api.current();
  }

  /** Whether closing had to cut off a request or a job. */
  public boolean overran() {
    return node.drain().overran();
  }

  @Override
  public void close() {
    closer.close();
  }

  private void suspectSchema() {
    reloads.suspect();
  }

  private void provideServices(Declarations declared) {
    services.lend(Config.class, node.config());
    services.lend(Clock.class, Clock.systemUTC());
    services.lend(Database.class, node.database());
    services.lend(Events.class, node.events());
    services.lend(LiveApi.class, api);
    services.lend(Reloads.class, reloads);
    services.lend(DataSource.class, node.database().requestPool());
    services.provide(ObjectMapper.class, all -> Json.mapper().copy());
    services.provide(
        DSLContext.class,
        all -> node.database().sql(sql -> declared.jooq().forEach(own -> own.accept(sql))));
    services.provide(TableRows.Source.class, all -> new TypedRows.Opener(this::rows));
    services.provide(TableRules.class, all -> new ColumnValidation(() -> rows().model()));
    services.lend(IssuedTokens.class, tokens);
    services.provide(Uploads.class, all -> new Uploads(node.dataDir()));
  }

  private void install(Project project, DatabaseServer server) {
    Installation installer =
        new Installation(
            node, services, api, new ArrayList<>(), new ArrayList<>(), new ArrayList<>());
    installer.onReset(() -> rows().changes().wroteEverything());
    services.provide(Snapshot.class, all -> new Snapshot(server.direct(), installer.resets()));
    project.declared().features().forEach(feature -> feature.install(installer));
    api.build(version -> version.routes(reloads::declare));

    api.load(project);
    services.makeDeclared();
    OwnSchema schema = node.ownSchema();
    if (node.role().listens() && schema.isReadOnly()) {
      installer.healthChecks().add(new HealthProbe("own-schema", false, all -> schema.isUsable()));
      schema.whenUsable(node.database()::renew);
      awaitWritable(server, schema);
    }
    installer.atStart().forEach(Runnable::run);
    api.activate();
  }

  /** Turns on what needs the schema {@code trestle}, once a read-only database takes writes. */
  private void awaitWritable(DatabaseServer server, OwnSchema schema) {
    ScheduledExecutorService timer = Threads.timer("writable");
    closer.add(timer::shutdownNow);
    Threads.every(
        timer,
        Duration.ofSeconds(2),
        () -> {
          // On a new connection, since a session keeps the defaults that it began with.
          try (Migrator migrator = server.migrator(Platform.PLAIN)) {
            schema.found(migrator.migrateOwn());
          } catch (StartupException e) {
            LOG.debug("The database cannot be asked: {}", e.getMessage());
          }
          if (schema.isUsable()) {
            LOG.info("The database takes writes, so what needs the schema trestle is on");
          }
          if (!schema.isReadOnly()) {
            timer.shutdown();
          }
        });
  }

  private void serve(ListenSocket socket, Declarations declared) {
    Pipeline pipeline =
        new Pipeline(
            api,
            declared.interceptors(),
            new Exchange.Shared(services, tokens, Json::mapper),
            exchange -> {});
    ServerGuards guards =
        new ServerGuards(
            pipeline,
            node.config(),
            node.role().readOnly(),
            node.role().mode() == NodeRole.Mode.DEV ? intermission : Runnable::run,
            node.metrics());
    node.drain()
        .requests
        .add(
            new HttpServer(
                socket,
                pipeline,
                guards,
                node.config(),
                node.role().api() ? declared.javalin() : List.of()));
    node.drain().nowServing();
    reloads.follow();
  }

  /** Returns why Trestle's own schema cannot be used, if so. */
  private static Optional<String> migrate(DatabaseServer server, Project project, NodeRole role) {
    try (Migrator migrator = server.migrator(project.platform())) {
      Optional<String> noOwnSchema = migrator.migrateOwn();
      noOwnSchema.ifPresent(
          reason -> LOG.warn("What needs the schema trestle is off, such as workers: {}", reason));
      if (project.config().get(DatabaseSettings.MIGRATE) && role.mode() != NodeRole.Mode.DEV) {
        migrator
            .migrate(project.migrations(), Integer.MAX_VALUE)
            .forEach(file -> LOG.info("Applied {}", file));
      }
      return noOwnSchema;
    }
  }

  private static Optional<String> leaveAsItIs(
      DatabaseServer server, Project project, NodeRole role) {
    if (project.migratesOnStart()) {
      server.pending(project).stream()
          .findFirst()
          .ifPresent(
              file -> LOG.warn("{} is pending, and a read-only start does not apply it", file));
    }
    if (role.listens()) {
      return Optional.of("this server was started with --read-only");
    }
    // A command makes the application's services too, which may ask for those that need the schema.
    try (Migrator history = server.history()) {
      return history.inspectOwn();
    }
  }

  private static void makeRoles(DatabaseServer server, Project project, NodeRole role) {
    RowSecurity security = project.api().rowSecurity;
    if (security != null
        && role.preparesDatabase()
        && (server.stop() != null || project.declared().hasTestDatabase())) {
      Platform.makeRoles(server.direct(), security.names());
    }
  }
}
