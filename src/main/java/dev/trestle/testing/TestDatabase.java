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
import dev.trestle.internal.store.postgres.ScratchPostgres;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * A database of one test server, copied from a migrated template on this JVM's scratch PostgreSQL.
 */
final class TestDatabase implements AutoCloseable {
  private static final Lazy<ScratchPostgres> SERVER = new Lazy<>(ScratchPostgres::new);
  private static final Map<String, Lazy<String>> TEMPLATES = new ConcurrentHashMap<>();
  private static final AtomicInteger NUMBERS = new AtomicInteger();

  private final String name = "test_" + NUMBERS.incrementAndGet();
  private final ConnectionInfo connection = SERVER.get().connection().withDatabase(name);

  TestDatabase(ConfigLoader settings) {
    MigrationSource migrations = Project.migrations(settings);
    Optional<String> locale = ApiFile.locale(Project.baseDir(settings));
    String template =
        TEMPLATES
            .computeIfAbsent(
                locale + Migrator.fingerprint(migrations),
                unused -> new Lazy<>(() -> template(migrations, locale)))
            .get();
    administer("create database " + name + " template " + template + " strategy file_copy");
    // A copy lacks the settings of its template.
    prepare(migrations.platform(), connection);
  }

  Secret url() {
    return connection.url();
  }

  @Override
  public void close() {

    administer("drop database " + name + " with (force)");
  }

  /** One at a time, since migrations may create roles, which all databases share. */
  private static synchronized String template(MigrationSource migrations, Optional<String> locale) {
    String template = "template_" + NUMBERS.incrementAndGet();
    administer(
        "create database "
            + template
            + " strategy file_copy"
            + locale
                .map(name -> " template template0 locale_provider icu icu_locale '" + name + "'")
                .orElse(""));
    try (Migrator migrator =
        Migrator.ofOwnServer(
            SERVER.get().connection().withDatabase(template), migrations.platform())) {
      migrator.migrateOwn();
      migrator.migrate(migrations, Integer.MAX_VALUE);
    }
    return template;
  }

  private static synchronized void prepare(Platform platform, ConnectionInfo copy) {
    platform.prepare(copy);
  }

  private static void administer(String sql) {
    try (Connection admin = SERVER.get().connection().connect();
        Statement statement = admin.createStatement()) {
      statement.execute(sql);
    } catch (SQLException e) {
      throw new IllegalStateException("The test database refused: " + e.getMessage(), e);
    }
  }
}
