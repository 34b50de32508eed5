package dev.trestle.internal.feature.backup;

import dev.trestle.internal.base.log.ProgressBar;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.feature.CommandHost;
import dev.trestle.internal.feature.ProjectDatabase;
import dev.trestle.internal.store.postgres.EmbeddedPostgres;
import dev.trestle.service.StartupException;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

/** Writes one archive. */
@Command(
    name = "backup",
    description =
        "Writes the embedded database, uploaded files and generated secrets to one archive.")
@SuppressWarnings("NullAway.Init")
public final class BackupCommand implements Runnable {
  @ParentCommand private CommandHost host;

  @Parameters(paramLabel = "FILE", description = "A new file, such as backup.tar.gz.")
  private Path file;

  @Override
  public void run() {
    ProjectDatabase project = host.database();
    if (project.config().get(DatabaseSettings.URL).isPresent()) {
      throw new StartupException(
          "backup is for the embedded database, and DATABASE_URL names a server. Use: pg_dump --format=custom --file=FILE \"$DATABASE_URL\"");
    }
    long bytes;
    try (EmbeddedPostgres server = project.embedded()) {
      Backup backup = new Backup(server.connection(), project.dataDir());
      try (ProgressBar bar = new ProgressBar(backup::size, "MB")) {
        bytes = backup.to(file.toAbsolutePath(), bar);
      }
    }
    CommandHost.print(
        "Wrote and checked "
            + file
            + ", of "
            + bytes
            + " bytes. It holds secrets, so keep it private.");
  }
}
