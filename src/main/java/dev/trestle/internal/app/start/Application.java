package dev.trestle.internal.app.start;

import com.fasterxml.jackson.databind.ObjectMapper;
import dev.trestle.config.Config;
import dev.trestle.http.BuiltIn;
import dev.trestle.internal.app.declare.ColumnValidation;
import dev.trestle.internal.app.declare.TypedRows;
import dev.trestle.internal.app.project.Declarations;
import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.app.reload.Api;
import dev.trestle.internal.app.reload.LiveApi;
import dev.trestle.internal.app.reload.Reloads;
import dev.trestle.internal.base.lifecycle.Closer;
import dev.trestle.internal.base.lifecycle.Container;
import dev.trestle.internal.base.lifecycle.GracefulStop;
import dev.trestle.internal.base.metrics.Metrics;
import dev.trestle.internal.base.settings.ServerSettings;
import dev.trestle.internal.feature.CommandHost;
import dev.trestle.internal.feature.HealthProbe;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.feature.NodeRole;
import dev.trestle.internal.server.HttpServer;
import dev.trestle.internal.server.Intermission;
import dev.trestle.internal.server.ListenSocket;
import dev.trestle.internal.server.Pipeline;
import dev.trestle.internal.server.ServerGuards;
import dev.trestle.internal.server.body.Uploads;
import dev.trestle.internal.server.guard.OpenMode;
import dev.trestle.internal.server.reply.IssuedTokens;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.store.migrate.OwnSchema;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.Events;
import dev.trestle.service.TableRows;
import dev.trestle.validation.TableRules;
import java.time.Clock;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;
import javax.sql.DataSource;
import org.jooq.DSLContext;
import org.jspecify.annotations.Nullable;

/**
 * A started application. Parts close in the reverse order of their opening, also when the start
 * fails.
 */
public final class Application implements CommandHost.Started {

  private final Closer closer;
  private final Container services;
  private final Optional<ListenSocket> listener;
  private final Node node;
  private final LiveApi api;
  private final Reloads reloads;
  private final IssuedTokens tokens = IssuedTokens.byThread();
  private final Intermission intermission = new Intermission();

  private Application(
      Project project, NodeRole role, @Nullable DataSource hostPool, Closer closer) {
    this.closer = closer;
    boolean binds = role.listens() && hostPool == null;
    Optional<Preload> preload = binds ? Optional.of(new Preload()) : Optional.empty();
    Config config = project.config();
    listener = binds ? Optional.of(closer.add(ListenSocket.bind(config))) : Optional.empty();
    Metrics metrics = closer.add(new Metrics());
    OpenDatabase opened =
        hostPool == null
            ? OpenDatabase.own(project, role, metrics, closer)
            : OpenDatabase.ofHost(hostPool, project, closer);
    Database database = opened.database();
    preload.ifPresent(Preload::awaitJooq);
    services = closer.add(project.declared().container());
    node =
        new Node(
            config,
            role,
            project.dataDir(),
            database,
            opened.direct(),
            opened.ownSchema(),
            metrics,
            project.declared().events(database, services),
            closer.add(new GracefulStop(config)),
            OpenMode.isOn(config, listener.filter(ListenSocket::isLoopback).isPresent()),
            publicUrl(config) + project.api().root);
    api =
        new LiveApi(
            node, opened.pooled(), next -> opened.makeRoles(next, role), this::suspectSchema);
    reloads = closer.add(new Reloads(api, node));
    provideServices(project.declared());
    install(project, opened);
    if (role.scratch() && role.listens()) {
      services.service(Snapshot.class);
    }
    listener.ifPresent(socket -> serve(socket, project.declared()));
    services.ready();
  }

  public static Application start(Project project, NodeRole role) {
    return start(project, role, null);
  }

  static Application start(Project project, NodeRole role, @Nullable DataSource hostPool) {
    Closer closer = new Closer();
    try {
      return new Application(project, role, hostPool, closer);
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

  /** The handler of the routes, for a Javalin application. */
  Pipeline pipeline(Declarations declared, Consumer<Exchange> whenAnswered) {
    return new Pipeline(
        api,
        declared.interceptors(),
        new Exchange.Shared(services, tokens, declared.json()),
        node.database(),
        whenAnswered);
  }

  Node node() {
    return node;
  }

  private String publicUrl(Config config) {
    return config.isSet(ServerSettings.URL)
        ? ServerSettings.baseUrl(config)
        : listener
            .map(socket -> socket.url().toString())
            .orElse("http://127.0.0.1:" + config.get(ServerSettings.PORT));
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
    services.provide(ObjectMapper.class, all -> declared.json().ofBodies().copy());
    services.provide(
        DSLContext.class,
        all -> node.database().sql(sql -> declared.jooq().forEach(own -> own.accept(sql))));
    services.provide(TableRows.Source.class, all -> new TypedRows.Opener(this::rows));
    services.provide(
        TableRules.class,
        all -> new ColumnValidation(() -> rows().model(), declared.json()::ofBodies));
    services.lend(IssuedTokens.class, tokens);
    services.provide(Uploads.class, all -> new Uploads(node.dataDir()));
  }

  private void install(Project project, OpenDatabase opened) {
    Installation installer =
        new Installation(
            node, services, api, new ArrayList<>(), new ArrayList<>(), new ArrayList<>());
    installer.onReset(() -> rows().changes().wroteEverything());
    services.provide(Snapshot.class, all -> new Snapshot(opened.direct(), installer.resets()));
    project.declared().features().forEach(feature -> feature.install(installer));
    api.build(version -> version.routes(BuiltIn.ADMIN, reloads::declare));

    api.load(project);
    services.makeDeclared();
    OwnSchema schema = node.ownSchema();
    if (node.role().listens() && schema.isReadOnly()) {
      installer.healthChecks().add(new HealthProbe("own-schema", false, all -> schema.isUsable()));
      opened.awaitWritable(closer);
    }
    installer.atStart().forEach(Runnable::run);
    api.activate();
  }

  private void serve(ListenSocket socket, Declarations declared) {
    Pipeline pipeline = pipeline(declared, exchange -> {});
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
}
