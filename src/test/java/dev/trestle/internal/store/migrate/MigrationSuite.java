package dev.trestle.internal.store.migrate;

import dev.trestle.internal.store.postgres.ConnectionInfo;
import dev.trestle.internal.store.postgres.ScratchPostgres;
import dev.trestle.support.Projects;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.TestInfo;

/** A new database and an empty folder for each test. */
abstract class MigrationSuite {
  private static final AtomicInteger DATABASES = new AtomicInteger();

  /** One for each subclass, since they may run at the same time. */
  private static final Map<Class<?>, ScratchPostgres> SERVERS = new ConcurrentHashMap<>();

  final Path folder = Projects.temporary();
  final MigrationSource source = MigrationSource.of(folder);
  Optional<Map<String, String>> placeholders = Optional.empty();
  ConnectionInfo database;
  Migrator migrator;

  @BeforeAll
  static void start(TestInfo test) {
    SERVERS.put(test.getTestClass().orElseThrow(), new ScratchPostgres());
  }

  @AfterAll
  static void stop(TestInfo test) {
    SERVERS.remove(test.getTestClass().orElseThrow()).close();
  }

  @BeforeEach
  void connect() throws SQLException {
    database = SERVERS.get(getClass()).connection();
    String name = "d" + DATABASES.incrementAndGet();
    ask("create database " + name);
    database = database.withDatabase(name);
    migrator = new Migrator(database, true);
    migrator.migrateOwn();
  }

  @AfterEach
  void disconnect() {
    migrator.close();
  }

  String ask(String sql) throws SQLException {
    try (Connection connection = database.connect();
        Statement statement = connection.createStatement()) {
      return statement.execute(sql) && statement.getResultSet().next()
          ? statement.getResultSet().getString(1)
          : "";
    }
  }

  String tables() throws SQLException {
    return ask(
        "select coalesce(string_agg(tablename, ' ' order by tablename), '') from pg_tables where schemaname = 'public'");
  }

  List<String> migrate(String... files) {
    return migrator.migrate(
        new MigrationSource(Projects.write(folder, files), placeholders, Platform.PLAIN),
        Integer.MAX_VALUE);
  }
}
