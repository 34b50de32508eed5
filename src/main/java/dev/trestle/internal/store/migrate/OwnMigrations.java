package dev.trestle.internal.store.migrate;

import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.service.StartupException;
import java.sql.SQLException;
import java.util.List;
import java.util.Optional;

/** The migrations of the schema {@code trestle}. */
record OwnMigrations(MigrationSession session) {
  private static final List<String> FILES =
      List.of(
          "001_jobs.sql",
          "002_sessions.sql",
          "003_config_and_files.sql",
          "004_idempotency.sql",
          "005_ended_logins.sql",
          "006_changes.sql",
          "007_accounts.sql",
          "008_reloads_and_seeds.sql",
          "009_account_fingerprints.sql");

  static List<Migration> all() {
    return FILES.stream().map(OwnMigrations::read).toList();
  }

  /** Returns why this role or server cannot have the schema, if so. */
  Optional<String> apply() throws SQLException {
    if (session.isReadOnly()) {
      return Optional.of(OwnSchema.READ_ONLY);
    }
    try {
      if (!pending().isEmpty()) {
        MigrationRun run = new MigrationRun(session, History.OWN, new Callbacks(), same -> same);
        session.locked(() -> run.apply(pending()));
      }
      return Optional.empty();
    } catch (SQLException e) {
      return missingRight(e);
    }
  }

  /** Returns why the schema cannot be used as it is, if so. */
  Optional<String> inspect() throws SQLException {
    try {
      return pending().isEmpty()
          ? Optional.empty()
          : Optional.of(
              "it is not up to date, and this command changes nothing. Run migrate first");
    } catch (SQLException e) {
      return missingRight(e);
    }
  }

  private List<Migration> pending() throws SQLException {
    List<History.Entry> applied = History.OWN.read(session.connection);
    if (!session.platform.moving()
        && applied.stream().anyMatch(entry -> entry.type().equals(UnfinishedMove.TYPE))) {
      throw new StartupException(
          "A move to this database was cut off, so it lacks its rows. Run db move again.");
    }
    return new HistoryComparison(all(), applied).pending();
  }

  private static Optional<String> missingRight(SQLException e) throws SQLException {
    if (!"42501".equals(e.getSQLState())) {
      throw e;
    }
    return String.valueOf(e.getMessage()).replaceFirst("^ERROR: ", "").lines().findFirst();
  }

  private static Migration read(String file) {
    Script up = new Script(file, TextFiles.bundled("/dev/trestle/migrations/" + file), 1, true);
    return new Migration(Version.parse(file.substring(0, 3)), file, new UpAndDown(up, null));
  }
}
