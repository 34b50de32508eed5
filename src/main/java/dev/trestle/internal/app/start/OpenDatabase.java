package dev.trestle.internal.app.start;

import dev.trestle.internal.app.project.DatabaseServer;
import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.base.lifecycle.Closer;
import dev.trestle.internal.base.metrics.Metrics;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.threads.Threads;
import dev.trestle.internal.feature.NodeRole;
import dev.trestle.internal.rows.model.RowSecurity;
import dev.trestle.internal.store.migrate.Migrator;
import dev.trestle.internal.store.migrate.OwnMigrations;
import dev.trestle.internal.store.migrate.OwnSchema;
import dev.trestle.internal.store.migrate.Platform;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.postgres.ConnectionSource;
import dev.trestle.internal.store.postgres.HostDatabase;
import dev.trestle.internal.store.postgres.OwnSql;
import dev.trestle.service.StartupException;
import java.time.Duration;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.ScheduledExecutorService;
import javax.sql.DataSource;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * The database as a start has opened and prepared it.
 *
 * @param direct the way past a pooler
 * @param server null in a plug-in, where the database is the host's
 */
record OpenDatabase(
    Database database,
    ConnectionSource pooled,
    ConnectionSource direct,
    OwnSchema ownSchema,
    @Nullable DatabaseServer server) {
  private static final Logger LOG = LoggerFactory.getLogger(Application.class);

  static OpenDatabase own(Project project, NodeRole role, Metrics metrics, Closer closer) {
    DatabaseServer opened = closer.add(DatabaseServer.open(project));
    DatabaseServer server = role.readOnly() ? opened.readOnly() : opened;
    server.warnOfUnservedSchema(project.schemas());
    OwnSchema schema =
        new OwnSchema(
            role.preparesDatabase()
                ? migrate(server, project, role)
                : leaveAsItIs(server, project, role));
    return new OpenDatabase(
        closer.add(
            new Database(
                server.pooled(),
                project.config(),
                metrics,
                () -> server.stop() != null && project.dataDir().isFull())),
        server.pooled(),
        server.direct(),
        schema,
        server);
  }

  static OpenDatabase ofHost(DataSource pool, Project project, Closer closer) {
    HostDatabase host = new HostDatabase(pool, OwnSql.of(project.config()));
    Optional<String> unasked = Optional.of(OwnSchema.UNASKED);
    if (project.definition().needsOwnSchema) {
      OwnMigrations.apply(host);
    }
    return new OpenDatabase(
        closer.add(new Database(host, project.config())),
        host,
        host,
        new OwnSchema(unasked.filter(unused -> !project.definition().needsOwnSchema)),
        null);
  }

  void makeRoles(Project project, NodeRole role) {
    RowSecurity security = project.api().rowSecurity;
    if (server != null
        && security != null
        && role.preparesDatabase()
        && (server.stop() != null || project.declared().hasTestDatabase())) {
      Platform.makeRoles(server.direct(), security.names());
    }
  }

  /** Turns on what needs Trestle's own schema, once a read-only database takes writes. */
  void awaitWritable(Closer closer) {
    ownSchema.whenUsable(database::renew);
    ScheduledExecutorService timer = Threads.timer("writable");
    closer.add(timer::shutdownNow);
    Threads.every(
        timer,
        Duration.ofSeconds(2),
        () -> { // On a new connection, since a session keeps the defaults that it began with.
          try (Migrator migrator = Objects.requireNonNull(server).migrator(Platform.PLAIN)) {
            ownSchema.found(migrator.migrateOwn());
          } catch (StartupException e) {
            LOG.debug("The database cannot be asked: {}", e.getMessage());
          }
          if (ownSchema.isUsable()) {
            LOG.info("The database takes writes, so what needs the schema trestle is on");
          }
          if (!ownSchema.isReadOnly()) {
            timer.shutdown();
          }
        });
  }

  /** Returns why Trestle's own schema cannot be used, if so. */
  private static Optional<String> migrate(DatabaseServer server, Project project, NodeRole role) {
    try (Migrator migrator = server.migrator(project.platform())) {
      Optional<String> noOwnSchema = migrator.migrateOwn();
      noOwnSchema.ifPresent(
          reason -> LOG.warn("What needs the schema trestle is off, such as workers: {}", reason));
      if (project.config().get(DatabaseSettings.MIGRATE) && role.mode() != NodeRole.Mode.DEV) {
        new Preflight(project, server).requireFit();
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
    } // A command makes the application's services too, which may ask for those that need the
    // schema.
    try (Migrator history = server.history()) {
      return history.inspectOwn();
    }
  }
}
