package dev.trestle.internal.store.migrate;

import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.store.postgres.HostDatabase;
import dev.trestle.internal.store.postgres.OwnSql;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.service.StartupException;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;

/** The migrations that make Trestle's own schema. */
public record OwnMigrations(OwnSql own) {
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
          "009_account_fingerprints.sql",
          "010_shares.sql",
          "011_history_and_files.sql");

  List<Migration> all() {
    List<Migration> all = new ArrayList<>();
    for (String file : FILES) {
      Script up =
          new Script(
              file, own.apply(TextFiles.bundled("/dev/trestle/migrations/" + file)), 1, true);
      all.add(new Migration(Version.parse(file.substring(0, 3)), file, new UpAndDown(up, null)));
    }
    return all;
  }

  /** For a plug-in. One transaction does it all, so nothing stays in the host's session. */
  public static void apply(HostDatabase host) {
    OwnMigrations migrations = new OwnMigrations(host.ownSql());
    try (Connection connection = host.connect()) {
      if (!migrations.pending(connection).isEmpty()) {
        connection.setAutoCommit(false);
        try {
          migrations.applyPending(connection);
          connection.commit();
        } finally {
          connection.rollback();
          connection.setAutoCommit(true);
        }
      }
    } catch (SQLException e) {
      throw new StartupException(
          "What the module has turned on needs the schema "
              + host.ownSql().schema()
              + ", which cannot be made: "
              + e.getMessage()
              + "\nAllow it with: create schema "
              + host.ownSql().schema()
              + " authorization ROLE",
          e);
    }
  }

  private List<Migration> pending(Connection connection) throws SQLException {
    return new HistoryComparison(all(), History.own(own).read(connection)).pending();
  }

  private void applyPending(Connection connection) throws SQLException {
    PlainSql.execute(
        connection,
        "set transaction isolation level read committed; select pg_catalog.pg_advisory_xact_lock("
            + MigrationSession.LOCK
            + ")");
    History history = History.own(own);
    history.create(connection);
    for (Migration migration : pending(connection)) {
      PlainSql.execute(connection, migration.up().sql());
      history.add(connection, migration, Duration.ZERO);
    }
  }
}
