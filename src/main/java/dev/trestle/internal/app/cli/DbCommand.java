package dev.trestle.internal.app.cli;

import dev.trestle.internal.app.project.DatabaseServer;
import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.app.start.Application;
import dev.trestle.internal.base.settings.AppSettings;
import dev.trestle.internal.base.text.ProjectFiles;
import dev.trestle.internal.feature.CommandHost;
import dev.trestle.internal.feature.NodeRole;
import dev.trestle.internal.feature.SeedLoader;
import dev.trestle.internal.store.postgres.ConnectionInfo;
import dev.trestle.internal.store.postgres.DatabaseSwap;
import dev.trestle.service.StartupException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParentCommand;

/** Work on the database as a whole. */
@Command(
    name = "db",
    description = "Seeds, rebuilds or moves the database, or tells other tools where it is.")
final class DbCommand {
  @SuppressWarnings("NullAway.Init")
  @ParentCommand
  private Cli cli;

  @Command(description = "Prints the connection URL for psql and pg_dump, with its password.")
  void url() {
    Project project = cli.database();
    ReadOnlyStart.requireDatabase(project);
    try (DatabaseServer server = DatabaseServer.open(project)) {
      CommandHost.print(server.direct().url().reveal());
    }
    if (project.isEmbedded()) {
      System.err.println("The embedded database answers there while Trestle serves.");
    }
  }

  @Command(description = "Loads the files in db/seeds that are new or have changed, all or none.")
  void seed() {
    Path folder = ProjectFiles.find(cli.project().baseDir(), "db/seeds");
    if (!Files.isDirectory(folder)) {
      throw new StartupException(
          folder + " does not exist. Put .sql files and TABLE.csv files there.");
    }
    try (Application application = Application.start(cli.project(), NodeRole.NONE)) {
      if (loadSeeds(application, true).isEmpty()) {
        CommandHost.print("No seed is new or has changed.");
      }
    }
  }

  @Command(
      description =
          "Rebuilds the embedded database from the migrations and seeds. The old one is kept aside.")
  void reset(@Option(names = "--yes", description = "Confirms it.") boolean yes) {
    Project project = cli.project();
    if (!project.isEmbedded() || AppSettings.isProduction(project.config())) {
      throw new StartupException(
          "db reset rebuilds only an embedded database for development, and "
              + (project.isEmbedded() ? "APP_ENV is production." : "DATABASE_URL names another."));
    }
    if (!yes) {
      throw new StartupException(
          "This puts a new database in the place of the one in "
              + project.dataDir().path()
              + ". To go on: db reset --yes");
    }
    String aside =
        "before_reset_"
            + DateTimeFormatter.ofPattern("uuuuMMdd_HHmmss_SSS", Locale.ROOT)
                .format(LocalDateTime.now(ZoneOffset.UTC));
    try (DatabaseServer server = DatabaseServer.open(project)) {
      rebuild(project, new DatabaseSwap(server.direct()), aside);
    } catch (StartupException e) {
      throw new StartupException(e.getMessage() + "\nThe database is as it was.", e);
    }
    CommandHost.print(
        "The database is new. The old one is kept beside it as "
            + aside
            + ": put that name at the end of what db url prints.");
  }

  private static void rebuild(Project project, DatabaseSwap swap, String aside) {
    ConnectionInfo draft = swap.draft(project.locale());
    project.declared().draft(draft);
    try {
      project.migrating(
          migrator -> {
            migrator.migrateOwn();
            migrator
                .migrate(project.migrations(), Integer.MAX_VALUE)
                .forEach(file -> CommandHost.print("Applied " + file));
          });
      try (Application application = Application.start(project, NodeRole.NONE)) {
        loadSeeds(application, true);
      }
      swap.promote(aside);
    } finally {
      swap.discardDraft();
    }
  }

  static List<String> loadSeeds(Application application, boolean refill) {
    List<String> loaded = application.service(SeedLoader.class).load(refill);
    loaded.forEach(file -> CommandHost.print("Loaded " + file));
    return loaded;
  }
}
