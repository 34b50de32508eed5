package dev.trestle.internal.migrate;

import dev.trestle.internal.postgres.ConnectionInfo;
import dev.trestle.internal.text.TextFiles;
import dev.trestle.service.StartupException;
import java.math.BigInteger;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.concurrent.locks.LockSupport;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Brings a database up to date with Trestle's own migrations and a project's. When nothing is
 * pending, which is most starts, it only reads the histories: Flyway is not even loaded.
 */
public final class Migrator implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(Migrator.class);
  private static final List<String> OWN_FILES =
      List.of(
          "001_jobs.sql",
          "002_sessions.sql",
          "003_config_and_files.sql",
          "004_idempotency.sql",
          "005_ended_logins.sql");
  private static final long LOCK = 0x7472_6573_746c_65L;
  private static final Set<String> NO_RIGHT_TO_WRITE = Set.of("42501", "25006");

  private interface Step<T> {
    T run() throws SQLException;
  }

  private final ConnectionInfo database;
  private final boolean ownServer;
  private final Connection connection;

  /** {@code ownServer} is true for embedded and scratch databases. */
  public Migrator(ConnectionInfo target, boolean ownServer) {
    database = new ConnectionInfo(target.hosts(), target.database(), target.properties(), true);
    this.ownServer = ownServer;
    connection = database.connect();
  }

  /**
   * The text of Trestle's own migrations and of a folder's, which decides what schema they make.
   */
  public static String fingerprint(Path folder) {
    return Stream.concat(own().stream(), MigrationFolder.read(folder).stream())
        .map(
            migration ->
                migration.id()
                    + ":"
                    + migration.up().checksum()
                    + ":"
                    + migration.up().sql().length())
        .collect(Collectors.joining(" "));
  }

  /** The wanted version or, if the folder has reached it, the next that is free. */
  public static String versionAfter(Path folder, String wanted) {
    return MigrationFolder.read(folder).stream()
        .map(Migration::version)
        .filter(Objects::nonNull)
        .map(version -> version.parts().get(0).add(BigInteger.ONE))
        .reduce(new BigInteger(wanted), BigInteger::max)
        .toString();
  }

  /** Sets up the schema {@code trestle}. Returns why this role or server cannot have one, if so. */
  public Optional<String> migrateOwn() {
    return attempt(
        () -> {
          try {
            if (!new Comparison(own(), History.OWN.read(connection)).pending().isEmpty()) {
              locked(
                  () ->
                      apply(
                          History.OWN,
                          new Comparison(own(), History.OWN.read(connection)).pending(),
                          true));
            }
            return ask("select pg_catalog.current_setting('transaction_read_only')::boolean")
                ? Optional.of("the database is read-only")
                : Optional.empty();
          } catch (SQLException e) {
            if (!NO_RIGHT_TO_WRITE.contains(e.getSQLState())) {
              throw e;
            }
            return Optional.of(
                String.valueOf(e.getMessage())
                    .replaceFirst("^ERROR: ", "")
                    .replaceFirst("(?s)\\n.*", ""));
          }
        });
  }

  /** Applies at most {@code steps} pending files, and returns their names. */
  public List<String> migrate(Path folder, int steps) {
    List<Migration> files = MigrationFolder.read(folder);
    if (files.isEmpty() && !ownServer) {
      return List.of();
    }
    return attempt(
        () -> {
          Comparison first = compare(files);
          first.statuses().stream()
              .filter(status -> status.state() == MigrationStatus.State.AHEAD)
              .forEach(status -> LOG.warn("{}", status.advice()));
          return first.pending().isEmpty()
              ? List.of()
              : locked(
                  () -> {
                    Comparison comparison = compare(files);
                    if (comparison.applied().isEmpty()) {
                      requireNoTables();
                    }
                    return apply(
                        History.ofProject(connection),
                        written(comparison.pending()).stream().limit(steps).toList(),
                        true);
                  });
        });
  }

  /** Records pending files as applied without running them, up to a version if one is given. */
  public List<String> baseline(Path folder, Optional<String> upTo) {
    List<Migration> files = MigrationFolder.read(folder);
    Optional<Version> last =
        upTo.map(
            text ->
                files.stream()
                    .map(Migration::version)
                    .filter(
                        version ->
                            text.matches("\\d+([._]\\d+)*") && Version.parse(text).equals(version))
                    .findFirst()
                    .orElseThrow(
                        () ->
                            new StartupException(
                                "No migration has the version " + text + ". See: migrate status")));
    Predicate<Migration> covered =
        file ->
            last.isEmpty() || (file.version() != null && file.version().compareTo(last.get()) <= 0);
    return attempt(
        () ->
            locked(
                () ->
                    apply(
                        History.ofProject(connection),
                        compare(files).pending().stream().filter(covered).toList(),
                        false)));
  }

  /** Undoes the latest versioned migration, and returns its name. */
  public Optional<String> down(Path folder) {
    List<Migration> files = MigrationFolder.read(folder);
    return attempt(
        () ->
            locked(
                () -> {
                  Optional<History.Entry> last =
                      compare(files).applied().stream()
                          .filter(entry -> entry.version() != null)
                          .reduce((earlier, later) -> later);
                  if (last.isPresent()) {
                    undo(last.get(), files);
                  }
                  return last.map(History.Entry::file);
                }));
  }

  public List<MigrationStatus> status(Path folder) {
    return attempt(() -> compare(MigrationFolder.read(folder)).statuses());
  }

  @Override
  public void close() {
    attempt(
        () -> {
          connection.close();
          return true;
        });
  }

  private static List<Migration> own() {
    return OWN_FILES.stream()
        .map(
            file ->
                new Migration(
                    Version.parse(file.substring(0, 3)),
                    file,
                    new Script(file, TextFiles.bundled("/dev/trestle/migrations/" + file), 1, true),
                    null))
        .toList();
  }

  /**
   * The newest file waits while it is as "migrate create" left it. Once applied, it could not be
   * edited.
   */
  private static List<Migration> written(List<Migration> pending) {
    Optional<Migration> blank =
        pending.stream()
            .filter(file -> file.version() != null)
            .reduce((earlier, later) -> later)
            .filter(file -> file.up().sql().isBlank());
    blank.ifPresent(file -> LOG.warn("{} has no SQL yet, so it stays pending", file.up().file()));
    return pending.stream().filter(file -> !blank.equals(Optional.of(file))).toList();
  }

  private Comparison compare(List<Migration> files) throws SQLException {
    return new Comparison(files, History.ofProject(connection).read(connection));
  }

  private List<String> apply(History history, List<Migration> pending, boolean execute)
      throws SQLException {
    if (pending.isEmpty()) {
      return List.of();
    }
    history.create(connection);
    history.forgetFailures(connection);
    FlywayRun.apply(database, history, pending, ownServer, execute);
    return pending.stream().map(migration -> migration.up().file()).toList();
  }

  private void undo(History.Entry entry, List<Migration> files) throws SQLException {
    Script down =
        files.stream()
            .filter(file -> file.id().equals(entry.id()))
            .map(Migration::down)
            .filter(half -> half != null && !Statements.split(half).isEmpty())
            .findFirst()
            .orElseThrow(
                () ->
                    new StartupException(
                        entry.file()
                            + " has no down half, so it cannot be undone. Write one, or add a migration that reverses it."));
    History history = History.ofProject(connection);
    ScriptRun run = new ScriptRun(down, ownServer);
    try (Connection own = database.connect()) {
      own.setAutoCommit(!run.isTransactional());
      run.run(own);
      history.forget(own, entry);
      own.setAutoCommit(true);
    }
  }

  private void requireNoTables() throws SQLException {
    if (ask(TextFiles.bundled("/dev/trestle/sql/has-tables.sql"))) {
      throw new StartupException(
          "The database "
              + database
              + " has tables but no migration history, so nothing was run on it."
              + " If it already holds what the migrations make, record that with: migrate baseline. To serve it as it is, set MIGRATE_ON_START=false.");
    }
  }

  /**
   * Polls, because a session that waits inside a statement would block another's concurrent index.
   */
  private <T> T locked(Step<T> step) throws SQLException {
    for (int tries = 0; !ask("select pg_catalog.pg_try_advisory_lock(" + LOCK + ")"); tries++) {
      if (tries == 20) {
        LOG.info("Waiting for another node to finish migrating");
      }
      LockSupport.parkNanos(Duration.ofMillis(100).toNanos());
    }
    try {
      return step.run();
    } finally {
      ask("select pg_catalog.pg_advisory_unlock(" + LOCK + ")");
    }
  }

  private boolean ask(String sql) throws SQLException {
    try (Statement statement = connection.createStatement();
        ResultSet answer = statement.executeQuery(sql)) {
      return answer.next() && answer.getBoolean(1);
    }
  }

  private <T> T attempt(Step<T> step) {
    try {
      return step.run();
    } catch (SQLException e) {
      throw new StartupException(
          "Cannot migrate "
              + database
              + ": "
              + e.getMessage()
              + "\nTo serve the database as it is, set MIGRATE_ON_START=false.",
          e);
    }
  }
}
