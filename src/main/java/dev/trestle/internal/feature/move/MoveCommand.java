package dev.trestle.internal.feature.move;

import dev.trestle.config.Secret;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.feature.CommandHost;
import dev.trestle.internal.feature.Losses;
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
import dev.trestle.internal.store.postgres.ScratchPostgres;
import dev.trestle.internal.store.transfer.Transfer;
import dev.trestle.service.StartupException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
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

  @Option(names = Losses.OPTION, description = Losses.HELP)
  private boolean acceptLosses;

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
      target.rows(Transfer.WITHOUT_TIME_LIMITS, "false");
      new MoveChecks(source, target, migrations).require();
      Inventory embeddedObjects = new Inventory(source);
      Inventory rehearsed = rehearse(migrations);
      List<String> lost = new ArrayList<>(embeddedObjects.changesSince(rehearsed));
      lost.addAll(writers(source));
      Losses losses = new Losses(acceptLosses);
      losses.require(lost);
      try {
        migrate(server, target, migrations);
        rehearsed
            .notIn(new Inventory(target))
            .filter(item -> !item.kind().equals("grant"))
            .forEach(item -> lost.add(item + " (the migrations do not make it on that server)"));
        losses.require(lost);
        report(
            new RowMove(source, target).run(!acceptLosses, () -> losses.require(writers(source))),
            lost,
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

  /**
   * What the migrations make on a server like the embedded one, which prints its definitions alike.
   */
  private static Inventory rehearse(MigrationSource migrations) {
    try (ScratchPostgres scratch = new ScratchPostgres();
        Migrator migrator = Migrator.ofOwnServer(scratch.connection(), migrations.platform())) {
      migrator.migrateOwn();
      migrator.migrate(migrations, Integer.MAX_VALUE);
      try (PlainSql made = new PlainSql(scratch.connection().connect())) {
        return new Inventory(made);
      }
    }
  }

  private static List<String> writers(PlainSql source) {
    source.rows("select pg_stat_clear_snapshot()");
    return source.exists(
            "select from pg_stat_activity where datname = current_database() and backend_type = 'client backend' and pid <> pg_backend_pid()")
        ? List.of(
            "what is written to the embedded database from now on (it is in use, so stop Trestle and any other client first)")
        : List.of();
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
    Losses.print(left);
    CommandHost.print(
        "\nMoved "
            + rows.size()
            + " tables. Now set DATABASE_URL. Keep "
            + project.dataDir().path()
            + " for its uploaded files and generated secrets.");
  }
}
