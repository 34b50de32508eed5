package dev.trestle.internal.store.migrate;

import dev.trestle.internal.base.text.Digests;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.store.postgres.ConnectionInfo;
import dev.trestle.service.StartupException;
import java.math.BigInteger;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Brings a database up to date with Trestle's own migrations and a project's. When nothing is
 * pending, which is most starts, it only reads the histories.
 */
public final class Migrator implements AutoCloseable {
  public static final String READ_ONLY = "the database is read-only";

  private static final Logger LOG = LoggerFactory.getLogger(Migrator.class);
  private static final List<String> OWN_FILES =
      List.of(
          "001_jobs.sql",
          "002_sessions.sql",
          "003_config_and_files.sql",
          "004_idempotency.sql",
          "005_ended_logins.sql");

  private final ConnectionInfo database;
  private final boolean ownServer;
  private final MigrationSession session;
  private final Connection connection;

  /** {@code ownServer} is true for embedded and scratch databases. */
  public Migrator(ConnectionInfo target, boolean ownServer) {
    this(target, ownServer, ownServer);
  }

  /** The target is {@code direct} if the user has named it as the way past a pooler. */
  public Migrator(ConnectionInfo target, boolean ownServer, boolean direct) {
    database = target;
    this.ownServer = ownServer;
    session = new MigrationSession(target, ownServer, direct);
    connection = session.connection;
  }

  /** All that decides what schema Trestle's own migrations and a project's make. */
  public static String fingerprint(MigrationSource source) {
    MigrationFolder folder = MigrationFolder.read(source.folder());
    return Stream.concat(
                Stream.concat(own().stream(), folder.migrations().stream()).map(Migration::up),
                folder.callbacks.all().stream())
            .map(script -> script.file() + ":" + script.checksum() + ":" + script.sql().length())
            .collect(Collectors.joining(" "))
        + source
            .placeholders()
            .map(values -> " " + Digests.brief(Digests.of(values.toString())))
            .orElse("");
  }

  /** The wanted version or, if the folder has reached it, the next that is free. */
  public static String versionAfter(Path folder, String wanted) {
    return MigrationFolder.read(folder).migrations().stream()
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
          if (isReadOnly()) {
            return Optional.of(READ_ONLY);
          }
          try {
            if (!ownPending().isEmpty()) {
              session.locked(
                  () ->
                      new MigrationRun(session, History.OWN, new Callbacks(), script -> script)
                          .apply(ownPending()));
            }
            return Optional.empty();
          } catch (SQLException e) {
            if (!"42501".equals(e.getSQLState())) {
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
  public List<String> migrate(MigrationSource source, int steps) {
    MigrationFolder folder = MigrationFolder.read(source.folder());
    if (folder.migrations().isEmpty() && !ownServer) {
      folder.obstacle.ifPresent(reason -> LOG.warn("{}", reason));
      return List.of();
    }
    return attempt(
        () -> {
          Comparison first = compare(source, folder);
          warn(first, folder);
          if (!first.pending().isEmpty() && isReadOnly()) {
            throw new StartupException(
                first.pending().get(0).up().file()
                    + " is pending, but "
                    + READ_ONLY
                    + ". Migrate on the primary. To serve this one as it is, set MIGRATE_ON_START=false.");
          }
          boolean calls = !folder.callbacks.all().isEmpty() && !isReadOnly();
          return first.pending().isEmpty() && !calls
              ? List.of()
              : session.locked(() -> applyPending(source, folder, steps));
        });
  }

  /**
   * Records pending files as applied without running them, up to a version or file if one is given.
   */
  public List<String> baseline(MigrationSource source, Optional<String> upTo) {
    MigrationFolder folder = MigrationFolder.read(source.folder());
    Optional<Version> last = upTo.map(text -> version(text, folder));
    Predicate<Migration> covered =
        file ->
            last.isEmpty() || (file.version() != null && file.version().compareTo(last.get()) <= 0);
    return attempt(
        () ->
            session.locked(
                () ->
                    new MigrationRun(
                            session,
                            History.ofProject(connection),
                            folder.callbacks,
                            script -> script)
                        .record(
                            compare(source, folder).pending().stream().filter(covered).toList())));
  }

  /** Undoes the latest versioned migration, and returns its name. */
  public Optional<String> down(MigrationSource source) {
    MigrationFolder folder = MigrationFolder.read(source.folder());
    return attempt(
        () ->
            session.locked(
                () -> {
                  Optional<History.Entry> last =
                      compare(source, folder).applied().stream()
                          .filter(entry -> entry.version() != null)
                          .reduce((earlier, later) -> later);
                  if (last.isPresent()) {
                    undo(last.get(), source, folder);
                  }
                  return last.map(History.Entry::file);
                }));
  }

  public List<MigrationStatus> status(MigrationSource source) {
    return attempt(
        () -> {
          MigrationFolder folder = MigrationFolder.read(source.folder());
          Comparison comparison = compare(source, folder);
          warnOfDownHalves(comparison);
          return comparison.statuses();
        });
  }

  @Override
  public void close() {
    attempt(
        () -> {
          session.close();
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
                    new Halves(
                        new Script(
                            file, TextFiles.bundled("/dev/trestle/migrations/" + file), 1, true),
                        null)))
        .toList();
  }

  private List<Migration> ownPending() throws SQLException {
    return new Comparison(own(), History.OWN.read(connection)).pending();
  }

  private static Version version(String text, MigrationFolder folder) {
    return folder.migrations().stream()
        .filter(
            file ->
                file.up().file().equals(text)
                    || (text.matches("\\d+([._]\\d+)*")
                        && Version.parse(text).equals(file.version())))
        .flatMap(file -> Stream.ofNullable(file.version()))
        .findFirst()
        .orElseThrow(
            () ->
                new StartupException(
                    "No migration has the version " + text + ". See: migrate status"));
  }

  /** A database that has a history started with this folder before, and goes on doing so. */
  private static void warn(Comparison comparison, MigrationFolder folder) {
    if (folder.obstacle.isPresent() && comparison.applied().isEmpty()) {
      throw new StartupException(folder.obstacle.get());
    }
    folder.obstacle.ifPresent(reason -> LOG.warn("{}", reason));
    folder.passedOver.values().stream()
        .distinct()
        .filter(reason -> !reason.isEmpty())
        .forEach(reason -> LOG.info("{}", reason));
    comparison.statuses().stream()
        .filter(status -> status.state() == MigrationStatus.State.AHEAD)
        .forEach(status -> LOG.warn("{}", status.advice()));
    warnOfDownHalves(comparison);
  }

  private static void warnOfDownHalves(Comparison comparison) {
    for (Migration file : comparison.undoneAtOnce()) {
      LOG.warn(
          "{} was applied as one script, so its down half ran too. If what its up half makes is missing, add a migration that makes it.",
          file.up().file());
    }
  }

  private List<String> applyPending(MigrationSource source, MigrationFolder folder, int steps)
      throws SQLException {
    Comparison comparison = session.inTransaction(() -> compareAndRequireHistory(source, folder));
    List<Migration> pending = written(comparison.pending()).stream().limit(steps).toList();
    for (Migration migration : pending) {
      if (migration.halves().refusal() != null) {
        throw new StartupException(
            migration.halves().refusal() + "\nThe database was not changed.");
      }
    }
    History history = History.ofProject(connection);
    Placeholders placeholders = new Placeholders(source, connection, history);
    placeholders.requireValues(
        Stream.concat(pending.stream().map(Migration::up), folder.callbacks.all().stream())
            .toList());
    return new MigrationRun(session, history, folder.callbacks, placeholders::fill).apply(pending);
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

  /**
   * A repeatable file runs again when a placeholder's value changes. One that is now passed over
   * may have been applied.
   */
  private Comparison compare(MigrationSource source, MigrationFolder folder) throws SQLException {
    History history = History.ofProject(connection);
    Placeholders placeholders = new Placeholders(source, connection, history);
    return new Comparison(
        folder.migrations().stream()
            .map(
                file ->
                    file.version() == null
                        ? new Migration(
                            null,
                            file.description(),
                            file.halves().withUp(placeholders.fill(file.up())))
                        : file)
            .toList(),
        history.read(connection).stream()
            .filter(entry -> !folder.passedOver.containsKey(entry.file()))
            .toList());
  }

  private Comparison compareAndRequireHistory(MigrationSource source, MigrationFolder folder)
      throws SQLException {
    if (History.ofProject(connection).read(connection).isEmpty()
        && !folder.migrations().isEmpty()
        && session.ask(TextFiles.bundled("/dev/trestle/internal/store/migrate/has-tables.sql"))) {
      throw new StartupException(
          "The database "
              + database
              + " has tables but no migration history, so nothing was run on it."
              + " If it already holds what the migrations make, record that with: migrate baseline. To serve it as it is, set MIGRATE_ON_START=false.");
    }
    return compare(source, folder);
  }

  private void undo(History.Entry entry, MigrationSource source, MigrationFolder folder)
      throws SQLException {
    Script down =
        folder.migrations().stream()
            .filter(file -> file.id().equals(entry.id()))
            .flatMap(file -> Stream.ofNullable(file.halves().down()))
            .filter(half -> !Statements.split(half).isEmpty())
            .findFirst()
            .orElseThrow(
                () ->
                    new StartupException(
                        entry.file()
                            + " has no down half, so it cannot be undone. Write one, or add a migration that reverses it."));
    History history = History.ofProject(connection);
    Placeholders placeholders = new Placeholders(source, connection, history);
    placeholders.requireValues(List.of(down));
    List<Script> scripts = List.of(placeholders.fill(down));
    session.requireRunnable(scripts);
    session.run(
        scripts,
        () -> !history.read(connection).contains(entry),
        () -> {
          history.forget(connection, entry);
          return true;
        });
  }

  private boolean isReadOnly() throws SQLException {
    return session.ask("select pg_catalog.current_setting('transaction_read_only')::boolean");
  }

  private <T> T attempt(MigrationSession.Step<T> step) {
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
