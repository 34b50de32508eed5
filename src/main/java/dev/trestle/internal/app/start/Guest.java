package dev.trestle.internal.app.start;

import com.zaxxer.hikari.HikariDataSource;
import dev.trestle.http.BuiltIn;
import dev.trestle.internal.app.project.Declarations;
import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.app.reload.Reloads;
import dev.trestle.internal.base.lifecycle.Closer;
import dev.trestle.internal.base.metrics.Metrics;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.settings.LimitSettings;
import dev.trestle.internal.feature.Node;
import dev.trestle.internal.feature.NodeRole;
import dev.trestle.internal.server.Pipeline;
import dev.trestle.internal.server.TrestlePlugin;
import dev.trestle.internal.server.routing.Endpoint;
import dev.trestle.internal.server.routing.Exchange;
import dev.trestle.internal.store.pool.Database;
import io.javalin.config.JavalinConfig;
import io.javalin.config.JavalinState;
import io.javalin.plugin.Plugin;
import java.util.Optional;
import javax.sql.DataSource;
import org.eclipse.jetty.util.thread.Scheduler;

/**
 * Trestle as a plug-in in somebody else's Javalin application, with whose server it starts and
 * stops.
 */
public final class Guest {
  private final DataSource pool;
  private final Declarations declared;
  private final Closer closer = new Closer();

  private Guest(DataSource pool, Declarations declared) {
    this.pool = pool;
    this.declared = declared;
  }

  public static Plugin<Void> plugin(DataSource pool, Declarations declared) {
    Guest guest = new Guest(pool, declared);
    return new TrestlePlugin(guest::configure, guest::start, guest.closer::close);
  }

  private void configure(JavalinState state) {
    declared.javalin().forEach(configuration -> configuration.accept(new JavalinConfig(state)));
  }

  private Pipeline start(JavalinState state) {
    Optional<TestPool> test = TestPool.in(pool);
    test.ifPresent(own -> own.prepare(declared));
    if (pool instanceof HikariDataSource hikari) {
      declared
          .environment()
          .setIfAbsent(
              DatabaseSettings.POOL_SIZE.toString(),
              Integer.toString(Math.max(1, hikari.getMaximumPoolSize())));
    }
    declared
        .environment()
        .setIfAbsent(
            LimitSettings.BODY_SIZE.toString(),
            Long.toString(Math.max(1, Math.min(1L << 30, state.http.maxRequestSize))));
    Application application =
        closer.add(
            Application.start(
                Project.load(declared, config -> {}), NodeRole.ALL.in(NodeRole.Mode.GUEST), pool));
    test.ifPresent(own -> own.started(application));
    Node node = application.node();
    state.jetty.modifyServer(
        server -> state.events.serverStarted(() -> patrol(server.getScheduler(), node.database())));
    if (application.api().serves(BuiltIn.ADMIN)) {
      application.service(Reloads.class).follow();
    }
    Pipeline pipeline =
        application.pipeline(
            declared,
            application.api().serves(BuiltIn.METRICS)
                ? exchange -> measure(exchange, node.metrics())
                : exchange -> {});
    pipeline.writeJsonAs(state);
    return pipeline;
  }

  /** Jetty's scheduler has a thread anyway, and drops its tasks when the server stops. */
  private static void patrol(Scheduler scheduler, Database database) {
    try {
      database.patrol();
    } finally {
      scheduler.schedule(() -> patrol(scheduler, database), Database.PATROL);
    }
  }

  private static void measure(Exchange exchange, Metrics metrics) {
    Endpoint route = exchange.endpoint();
    if (route != null) {
      metrics.request(
          route.method(), route.path(), exchange.context().statusCode(), exchange.nanos());
    }
  }
}
