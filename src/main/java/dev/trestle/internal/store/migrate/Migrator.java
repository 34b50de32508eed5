package dev.trestle.internal.store.migrate;

import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.store.postgres.ConnectionInfo;
import dev.trestle.internal.store.postgres.OwnSql;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.service.StartupException;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.Consumer;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Brings a database up to date with Trestle's own migrations and a project's. When nothing is
 * pending, which is most starts, it only reads the histories.
 */
public final class Migrator implements AutoCloseable {

  private static final Logger LOG = LoggerFactory.getLogger(Migrator.class);

  final MigrationSession session;
  private final Connection connection;

  /** {@code ownServer} is true for embedded and scratch databases. */
  public Migrator(ConnectionInfo target, boolean ownServer) {
    this(target, ownServer, ownServer, Platform.PLAIN);
  }

  /** For an embedded or scratch database, which is first given what the platform provides. */
  public static Migrator ofOwnServer(ConnectionInfo target, Platform platform) {
    platform.prepare(target);
    return new Migrator(target, true, true, platform);
  }

  /** The target is {@code direct} if the user has named it as the way past a pooler. */
  public Migrator(ConnectionInfo target, boolean ownServer, boolean direct, Platform platform) {

    session = new MigrationSession(target, ownServer, direct, platform);
    connection = session.connection;
  }

  /** Sets up the schema {@code trestle}. Returns why this role or server cannot have one, if so. */
  public Optional<String> migrateOwn() {
    if (attempt(session::isReadOnly)) {
      return Optional.of(OwnSchema.READ_ONLY);
    }
    Optional<String> obstacle = attemptOwn(this::applyOwn);
    if (session.ownServer) {
      session.platform.addServices(session.database);
    }
    return obstacle;
  }

  /** Returns why the schema {@code trestle} cannot be used as it is, if so. Changes nothing. */
  public Optional<String> inspectOwn() {
    return attemptOwn(
        () ->
            pendingOwn().isEmpty()
                ? Optional.empty()
                : Optional.of(
                    "it is not up to date, and this command changes nothing. Run migrate first"));
  }

  /** Applies at most {@code steps} pending files, and returns their names. */
  public List<String> migrate(MigrationSource source, int steps) {
    if (source.changelog().isPresent()) {
      return source.changelog().get().on(session.database).migrate(steps);
    }

    MigrationFolder folder = MigrationFolder.read(source.folder());
    if (folder.migrations().isEmpty() && !session.ownServer) {
      folder.obstacle.ifPresent(reason -> LOG.warn("{}", reason));
      return List.of();
    }
    return attempt(
        () -> {
          HistoryComparison first = compare(source, folder);
          first.warn(folder);
          if (!first.pending().isEmpty() && session.isReadOnly()) {
            throw new StartupException(
                first.pending().get(0).up().file()
                    + " is pending, but "
                    + OwnSchema.READ_ONLY
                    + ". Migrate on the primary. To serve this one as it is, set MIGRATE_ON_START=false.");
          }
          boolean calls = !folder.callbacks.isEmpty() && !session.isReadOnly();
          return first.pending().isEmpty() && !calls
              ? List.of()
              : session.locked(() -> applyPending(source, folder, steps));
        });
  }

  /**
   * Records pending files as applied without running them, up to a version or file if one is given.
   */
  public List<String> baseline(MigrationSource source, Optional<String> upTo) {
    if (source.changelog().isPresent() && upTo.isPresent()) {
      throw new StartupException("A changelog is recorded as a whole, so give no version.");
    }
    if (source.changelog().isPresent()) {
      return source.changelog().get().on(session.database).baseline();
    }

    MigrationFolder folder = MigrationFolder.read(source.folder());
    Optional<Version> last = upTo.map(text -> version(text, folder));
    Predicate<Migration> covered =
        file ->
            last.isEmpty() || (file.version() != null && file.version().compareTo(last.get()) <= 0);
    return locked(
        () -> {
          List<Migration> pending = compare(source, folder).pending();
          return new MigrationRun(session, session.history(), folder.callbacks, script -> script)
              .record(pending.stream().filter(covered).toList());
        });
  }

  /** Undoes the latest versioned migration, and returns its name. */
  public Optional<String> down(MigrationSource source) {
    if (source.changelog().isPresent()) {
      return source.changelog().get().on(session.database).down();
    }

    MigrationFolder folder = MigrationFolder.read(source.folder());
    return locked(
        () -> {
          Optional<History.Entry> last =
              compare(source, folder).applied().stream()
                  .filter(entry -> entry.version() != null)
                  .reduce((earlier, later) -> later);
          if (last.isPresent()) {
            undo(last.get(), source, folder);
          }
          return last.map(History.Entry::file);
        });
  }

  /**
   * Applies a first migration that is not in the folder yet, or is its only one, and then does more
   * work in the same transaction. If it has been applied already, only the work is done.
   */
  public void applyFirst(String file, String text, Consumer<PlainSql> work) {
    Migration first =
        new Migration(
            Version.parse("1"), file.replaceAll("^\\d+_|\\.sql$", ""), UpAndDown.of(file, text));
    locked(
        () -> {
          History history = session.history();
          boolean applied = history.has(connection, first);
          if (!applied && (!history.read(connection).isEmpty() || hasTables(session.platform))) {
            throw new StartupException(
                "The database " + session.database + " is not empty, so nothing was run on it.");
          }
          boolean done =
              session.runAtOnce(
                  applied ? List.of() : List.of(first.up()),
                  () -> {
                    work.accept(new PlainSql(connection));
                    if (!applied) {
                      history.create(connection);
                      history.add(connection, first, Duration.ZERO);
                    }
                  });
          if (!done) {
            throw new StartupException(
                file
                    + " cannot run in one transaction. Move what needs a commit to a later migration.");
          }
          return true;
        });
  }

  public List<MigrationStatus> status(MigrationSource source) {
    if (source.changelog().isPresent()) {
      return source.changelog().get().on(session.database).status();
    }

    return attempt(
        () -> {
          MigrationFolder folder = MigrationFolder.read(source.folder());
          HistoryComparison comparison = compare(source, folder);
          comparison.warnOfDownHalves();
          return comparison.statuses();
        });
  }

  @Override
  public void close() {
    try {
      session.close();
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  private Optional<String> applyOwn() throws SQLException {
    if (!pendingOwn().isEmpty()) {
      MigrationRun run =
          new MigrationRun(session, History.own(session.database.ownSql()), Map.of(), same -> same);
      session.locked(() -> run.apply(pendingOwn()));
    }
    return Optional.empty();
  }

  private List<Migration> pendingOwn() throws SQLException {
    List<History.Entry> applied = History.own(session.database.ownSql()).read(connection);
    if (!session.platform.moving()
        && applied.stream().anyMatch(entry -> entry.type().equals(UnfinishedMove.TYPE))) {
      throw new StartupException(
          "A move to this database was cut off, so it lacks its rows. Run db move again.");
    }
    return new HistoryComparison(new OwnMigrations(session.database.ownSql()).all(), applied)
        .pending();
  }

  /** A right that the role lacks is a reason to go without the schema, and no failure. */
  private Optional<String> attemptOwn(MigrationSession.Step<Optional<String>> step) {
    try {
      return step.run();
    } catch (SQLException e) {
      if (!"42501".equals(e.getSQLState())) {
        throw failure(e);
      }
      return String.valueOf(e.getMessage()).replaceFirst("^ERROR: ", "").lines().findFirst();
    }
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

  private List<String> applyPending(MigrationSource source, MigrationFolder folder, int steps)
      throws SQLException {
    HistoryComparison comparison =
        session.inTransaction(() -> compareAndRequireHistory(source, folder));
    List<Migration> pending = comparison.toApply().stream().limit(steps).toList();
    for (Migration migration : pending) {
      if (migration.halves().refusal() != null) {
        throw new StartupException(
            migration.halves().refusal() + "\nThe database was not changed.");
      }
    }
    History history = session.history();
    Placeholders placeholders = new Placeholders(source, connection, history);
    placeholders.requireValues(MigrationRun.scripts(pending, folder.callbacks).toList());
    return new MigrationRun(session, history, folder.callbacks, placeholders::fill).apply(pending);
  }

  /**
   * A repeatable file runs again when a placeholder's value changes. One that is now passed over
   * may have been applied.
   */
  HistoryComparison compare(MigrationSource source, MigrationFolder folder) throws SQLException {
    History history = session.history();
    Placeholders placeholders = new Placeholders(source, connection, history);
    List<Migration> files = new ArrayList<>();
    for (Migration file : folder.migrations()) {
      files.add(file.version() == null ? file.withUp(placeholders.fill(file.up())) : file);
    }
    return new HistoryComparison(
        files,
        history.read(connection).stream()
            .filter(entry -> !folder.passedOver.containsKey(entry.file()))
            .toList());
  }

  private HistoryComparison compareAndRequireHistory(MigrationSource source, MigrationFolder folder)
      throws SQLException {
    if (session.history().read(connection).isEmpty()
        && !folder.migrations().isEmpty()
        && hasTables(source.platform())
        && !isAnotherApplications(folder)) {
      throw new StartupException(
          "The database "
              + session.database
              + " has tables but no migration history, so nothing was run on it."
              + " If it already holds what the migrations make, record that with: migrate baseline. To serve it as it is, set MIGRATE_ON_START=false.");
    }
    return compare(source, folder);
  }

  /**
   * Whether the tables are those of another application with a schema of its own. One that has
   * applied our files is this one, under a wrong name.
   */
  private boolean isAnotherApplications(MigrationFolder folder) throws SQLException {
    List<OwnSql> others = new ArrayList<>(OwnSql.allIn(new PlainSql(connection)));
    others.remove(session.database.ownSql());
    for (OwnSql other : others) {
      if (History.ofProjectIn(other).has(connection, folder.migrations().get(0))) {
        throw new StartupException(
            "The schema "
                + other.schema()
                + " has the history of these migrations. Set TRESTLE_SCHEMA="
                + other.schema());
      }
    }
    return !others.isEmpty();
  }

  private boolean hasTables(Platform platform) throws SQLException {
    return session.ask(
        session
            .database
            .ownSql()
            .apply(TextFiles.bundled("/dev/trestle/internal/store/migrate/has-tables.sql"))
            .formatted(platform.ownSchemas()));
  }

  private void undo(History.Entry entry, MigrationSource source, MigrationFolder folder)
      throws SQLException {
    Script down =
        folder.migrations().stream()
            .filter(file -> file.id().equals(entry.id()))
            .flatMap(file -> file.down().stream())
            .findFirst()
            .orElseThrow(
                () ->
                    new StartupException(
                        entry.file()
                            + " has no down half, so it cannot be undone. Write one, or add a migration that reverses it."));
    History history = session.history();
    Placeholders placeholders = new Placeholders(source, connection, history);
    placeholders.requireValues(List.of(down));
    List<Script> scripts = List.of(placeholders.fill(down));
    session.requireRunnable(scripts);
    session.run(
        scripts,
        () -> !history.read(connection).contains(entry),
        () -> history.forget(connection, entry));
  }

  <T> T locked(MigrationSession.Step<T> step) {
    return attempt(() -> session.locked(step));
  }

  private <T> T attempt(MigrationSession.Step<T> step) {
    try {
      return step.run();
    } catch (SQLException e) {
      throw failure(e);
    }
  }

  private StartupException failure(SQLException e) {
    return new StartupException(
        "Cannot migrate "
            + session.database
            + ": "
            + e.getMessage()
            + "\nTo serve the database as it is, set MIGRATE_ON_START=false.",
        e);
  }
}
