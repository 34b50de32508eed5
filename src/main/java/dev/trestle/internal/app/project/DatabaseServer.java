package dev.trestle.internal.app.project;

import dev.trestle.config.Config;
import dev.trestle.config.Secret;
import dev.trestle.config.Setting;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.store.migrate.MigrationStatus;
import dev.trestle.internal.store.migrate.Migrator;
import dev.trestle.internal.store.migrate.Platform;
import dev.trestle.internal.store.postgres.ConnectionInfo;
import dev.trestle.internal.store.postgres.DatabaseUrl;
import dev.trestle.internal.store.postgres.EmbeddedPostgres;
import dev.trestle.internal.store.postgres.OwnSql;
import dev.trestle.internal.store.postgres.ScratchPostgres;
import dev.trestle.service.StartupException;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;
import org.slf4j.LoggerFactory;

/**
 * The project's PostgreSQL, embedded or not.
 *
 * @param direct the way past a pooler, for migrations
 * @param stop null for a server that is not ours
 */
public record DatabaseServer(
    ConnectionInfo pooled, ConnectionInfo direct, boolean namedDirect, @Nullable Runnable stop)
    implements AutoCloseable {
  public static DatabaseServer open(Project project) {
    DatabaseServer server = project.declared().server().orElseGet(() -> named(project));
    OwnSql own = OwnSql.of(project.config());
    return new DatabaseServer(
        server.pooled.with(own), server.direct.with(own), server.namedDirect, server.stop);
  }

  public static DatabaseServer of(ScratchPostgres server) {
    return new DatabaseServer(server.connection(), server.connection(), true, server::close);
  }

  private static DatabaseServer named(Project project) {
    Config config = project.config();
    Optional<ConnectionInfo> external = parse(config, DatabaseSettings.URL);
    if (external.isPresent()) {
      Optional<ConnectionInfo> direct = parse(config, DatabaseSettings.DIRECT_URL);
      return new DatabaseServer(
          external.get(), direct.orElse(external.get()), direct.isPresent(), null);
    }
    if (config.get(DatabaseSettings.DIRECT_URL).isPresent()) {
      throw new StartupException(
          "DATABASE_DIRECT_URL is set, but DATABASE_URL is not. Set both, or neither.");
    }
    EmbeddedPostgres embedded = EmbeddedPostgres.open(project.dataDir(), project::locale);
    return new DatabaseServer(embedded.connection(), embedded.connection(), true, embedded::close);
  }

  /** A URL's schema says where migrations go, but not what is served. */
  public void warnOfUnservedSchema(List<String> served) {
    String named = pooled.properties().getOrDefault("currentSchema", "public");
    if (!named.equals("public") && served.equals(List.of("public"))) {
      LoggerFactory.getLogger(DatabaseServer.class)
          .warn(
              "DATABASE_URL names the schema {}, but only public is served. Set DATABASE_SCHEMAS={}",
              named,
              named);
    }
  }

  public DatabaseServer readOnly() {
    return new DatabaseServer(pooled.readOnly(), direct.readOnly(), namedDirect, stop);
  }

  /** The migrations that this database lacks. Asking changes nothing. */
  public List<String> pending(Project project) {
    return status(project).stream()
        .filter(status -> status.state() == MigrationStatus.State.PENDING)
        .map(MigrationStatus::file)
        .toList();
  }

  /** How each migration stands. Asking changes nothing. */
  public List<MigrationStatus> status(Project project) {
    try (Migrator history = history()) {
      return history.status(project.migrations());
    }
  }

  /** A migrator that can only read. */
  public Migrator history() {
    return new Migrator(direct.readOnly(), false, namedDirect, Platform.PLAIN);
  }

  public Migrator migrator(Platform platform) {
    return stop == null
        ? new Migrator(direct, false, namedDirect, platform)
        : Migrator.ofOwnServer(direct, platform);
  }

  @Override
  public void close() {
    if (stop != null) {
      stop.run();
    }
  }

  private static Optional<ConnectionInfo> parse(Config config, Setting<Optional<Secret>> setting) {
    return config
        .get(setting)
        .map(url -> DatabaseUrl.parse(setting.toString(), url, config.get(DatabaseSettings.SSL)));
  }
}
