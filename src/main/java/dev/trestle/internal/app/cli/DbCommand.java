package dev.trestle.internal.app.cli;

import dev.trestle.internal.app.DatabaseServer;
import dev.trestle.internal.app.Project;
import dev.trestle.internal.feature.CommandHost;
import picocli.CommandLine.Command;
import picocli.CommandLine.ParentCommand;

/** Helps other tools to reach the database. */
@Command(name = "db", description = "Helps other tools to reach the database.")
final class DbCommand {
  @SuppressWarnings("NullAway.Init")
  @ParentCommand
  private Cli cli;

  @Command(description = "Prints the connection URL for psql and pg_dump, with its password.")
  void url() {
    Project project = cli.databaseProject();
    try (DatabaseServer server = DatabaseServer.open(project)) {
      CommandHost.print(server.direct().url().reveal());
    }
    if (project.isEmbedded()) {
      System.err.println("The embedded database answers there while Trestle serves.");
    }
  }
}
