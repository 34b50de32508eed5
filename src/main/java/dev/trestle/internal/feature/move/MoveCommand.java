package dev.trestle.internal.feature.move;

import dev.trestle.config.Secret;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.feature.CommandHost;
import dev.trestle.internal.feature.ProjectDatabase;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.migrate.MigrationSource;
import dev.trestle.internal.store.migrate.MigrationStatus;
import dev.trestle.internal.store.migrate.Migrator;
import dev.trestle.internal.store.migrate.UnfinishedMove;
import dev.trestle.internal.store.postgres.ConnectionInfo;
import dev.trestle.internal.store.postgres.DatabaseUrl;
import dev.trestle.internal.store.postgres.EmbeddedPostgres;
import dev.trestle.internal.store.postgres.OwnSql;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.service.StartupException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.slf4j.LoggerFactory;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.Spec;

/**
 * Runs the migrations on a server, and then replaces the rows there with those of the embedded
 * database.
 */
@Command(
    name = "move",
    description = "Copies the embedded database to an empty one on a server, and compares the two.")
@SuppressWarnings("NullAway.Init")
public final class MoveCommand implements Runnable {
  @Spec private CommandSpec command;

  @Parameters(
      paramLabel = "URL",
      description = "As DATABASE_URL will be, such as postgres://user:password@host/database.")
  private String url;

  @Override
  public void run() {
    ProjectDatabase project = ((CommandHost) command.root().userObject()).database();
    if (!OwnSql.of(project.config()).equals(OwnSql.DEFAULT)) {
      throw new StartupException(
          "db move does not support TRESTLE_SCHEMA. Use pg_dump on what db url prints.");
    }
    ConnectionInfo server =
        DatabaseUrl.parse("The URL", Secret.of(url), project.config().get(DatabaseSettings.SSL));
    MigrationSource migrations = project.migrations();
    try (EmbeddedPostgres embedded = project.embedded();
        PlainSql source = new PlainSql(embedded.connection().connect());
        PlainSql target = new PlainSql(server.connect())) {
      requireMigrated(embedded.connection(), migrations);
      new MoveChecks(source, target, migrations).require();
      warnOfUsers(source);
      try {
        migrate(server, target, migrations);
        report(
            new RowMove(source, target).run(),
            new Inventory(source).notIn(new Inventory(target)),
            project);
      } catch (StartupException e) {
        throw new StartupException(
            e.getMessage()
                + "\nThe move is unfinished, and the embedded database is as it was. Run db move again once that is mended.",
            e);
      }
    }
  }

  private static void requireMigrated(ConnectionInfo embedded, MigrationSource migrations) {
    try (Migrator migrator = new Migrator(embedded, true)) {
      for (MigrationStatus status : migrator.status(migrations)) {
        if (status.state() != MigrationStatus.State.APPLIED) {
          throw new StartupException(
              (status.advice().isEmpty()
                      ? status.file()
                          + " is pending. Run migrate first, or take it out of the folder."
                      : status.advice())
                  + "\nThe migrations must be those of the embedded database, so nothing was moved.");
        }
      }
    }
  }

  private static void warnOfUsers(PlainSql source) {
    if (source.exists(
        "select from pg_stat_activity where datname = current_database() and backend_type = 'client backend'"
            + " and backend_start < (select backend_start from pg_stat_activity where pid = pg_backend_pid())")) {
      LoggerFactory.getLogger(MoveCommand.class)
          .warn(
              "The embedded database is in use. What is written to it from now on may not be moved");
    }
  }

  private static void migrate(ConnectionInfo server, PlainSql target, MigrationSource migrations) {
    try (Migrator migrator = new Migrator(server, false, false, migrations.platform().forMove())) {
      Optional<String> obstacle = migrator.migrateOwn();
      if (obstacle.isPresent()) {
        throw new StartupException("The schema trestle cannot be made: " + obstacle.get() + ".");
      }
      new UnfinishedMove(target).mark();
      migrator
          .migrate(migrations, Integer.MAX_VALUE)
          .forEach(file -> CommandHost.print("Applied " + file));
    }
  }

  private static void report(
      Map<TableName, Long> rows, List<String> left, ProjectDatabase project) {
    rows.forEach(
        (table, count) -> CommandHost.print("Equal   %-40s %12s rows".formatted(table, count)));
    if (!left.isEmpty()) {
      CommandHost.print(
          "\nThe migrations did not create these, so they were NOT moved, nor was the data of a table or column that the server lacks:\n  "
              + String.join("\n  ", left));
    }
    CommandHost.print(
        "\nMoved "
            + rows.size()
            + " tables. Now set DATABASE_URL. Keep "
            + project.dataDir().path()
            + " for its uploaded files and generated secrets.");
  }
}
