package dev.trestle.testing;

import dev.trestle.config.ConfigLoader;
import dev.trestle.config.Secret;
import dev.trestle.internal.app.project.ApiFile;
import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.base.threads.Lazy;
import dev.trestle.internal.store.migrate.MigrationSource;
import dev.trestle.internal.store.migrate.Migrator;
import dev.trestle.internal.store.migrate.Platform;
import dev.trestle.internal.store.postgres.ConnectionInfo;
import dev.trestle.internal.store.postgres.DatabaseUrl;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.internal.store.postgres.ScratchPostgres;
import dev.trestle.service.StartupException;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Map;
import java.util.Optional;
import java.util.UUID;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.Supplier;

/**
 * A database of one test server, on a server of the team's, or copied from a migrated template on
 * this JVM's scratch PostgreSQL.
 */
final class TestDatabase implements AutoCloseable {
  private static final Lazy<ScratchPostgres> SERVER = new Lazy<>(ScratchPostgres::new);
  private static final Map<String, Lazy<String>> TEMPLATES = new ConcurrentHashMap<>();
  private static final AtomicInteger NUMBERS = new AtomicInteger();

  private final ConnectionInfo server;
  private final ConnectionInfo connection;
  private final Secret address;

  TestDatabase(ConfigLoader settings, Optional<Supplier<String>> url) {
    MigrationSource migrations = Project.migrations(settings);
    Optional<String> locale = ApiFile.locale(Project.baseDir(settings));
    server =
        url.map(
                given ->
                    DatabaseUrl.parse(
                        "The test server's URL", Secret.of(given.get()), Optional.empty()))
            .orElseGet(() -> SERVER.get().connection());
    connection =
        server.withDatabase("trestle_test_" + UUID.randomUUID().toString().replace("-", ""));
    // A team's URL may have options that only the driver knows.
    address = url.isPresent() ? connection.jdbcUrl() : connection.url();
    if (url.isPresent()) {
      requireRights();
      // A template would be left behind there.
      create(
          connection,
          new MigrationSource(
              migrations.folder(),
              migrations.placeholders(),
              new Platform(migrations.platform().supabase(), Optional.empty()),
              migrations.changelog()),
          locale);
    } else {
      String template =
          TEMPLATES
              .computeIfAbsent(
                  locale + migrations.fingerprint(),
                  unused ->
                      new Lazy<>(
                          () ->
                              create(
                                  server.withDatabase("template_" + NUMBERS.incrementAndGet()),
                                  migrations,
                                  locale)))
              .get();
      administer(
          "create database "
              + connection.database()
              + " template "
              + template
              + " strategy file_copy");
      // A copy lacks the settings of its template.
      synchronized (TestDatabase.class) {
        migrations.platform().prepare(connection);
      }
    }
  }

  Secret url() {
    return address;
  }

  @Override
  public void close() {

    drop(connection);
  }

  private void drop(ConnectionInfo own) {
    administer("drop database " + own.database() + " with (force)");
  }

  /** One at a time, since migrations may create roles, which all databases share. */
  private String create(
      ConnectionInfo database, MigrationSource migrations, Optional<String> locale) {
    synchronized (TestDatabase.class) {
      administer(
          "create database "
              + database.database()
              + locale
                  .map(name -> " template template0 locale_provider icu icu_locale '" + name + "'")
                  .orElse(""));
      try (Migrator migrator = Migrator.ofOwnServer(database, migrations.platform())) {
        migrator.migrateOwn();
        migrator.migrate(migrations, Integer.MAX_VALUE);
      } catch (RuntimeException e) {
        drop(database);
        throw e;
      }
      return database.database();
    }
  }

  /** A reset puts rows back with triggers and foreign keys off. */
  private void requireRights() {
    try (PlainSql admin = new PlainSql(server.connect())) {
      if (!admin.exists(
          "select from pg_roles where rolname = current_user and (rolsuper or rolcreatedb) and has_parameter_privilege('session_replication_role', 'set')")) {
        throw new StartupException(
            "Tests need a superuser on "
                + server
                + ", or: alter role NAME createdb; grant set on parameter session_replication_role to NAME");
      }
    }
  }

  private void administer(String sql) {
    try (Connection admin = server.connect();
        Statement statement = admin.createStatement()) {
      statement.execute(sql);
    } catch (SQLException e) {
      throw new IllegalStateException("The test database refused: " + e.getMessage(), e);
    }
  }
}
