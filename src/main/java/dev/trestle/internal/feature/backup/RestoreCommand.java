package dev.trestle.internal.feature.backup;

import dev.trestle.internal.base.log.ProgressBar;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.feature.CommandHost;
import dev.trestle.internal.feature.ProjectDatabase;
import dev.trestle.service.StartupException;
import java.nio.file.Path;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

/** Fills the data folder from an archive. */
@Command(
    name = "restore",
    description = "Checks an archive that backup wrote, and fills an empty DATA_DIR from it.")
@SuppressWarnings("NullAway.Init")
public final class RestoreCommand implements Runnable {
  @ParentCommand private CommandHost host;

  @Parameters(paramLabel = "FILE")
  private Path file;

  @Override
  public void run() {
    ProjectDatabase project = host.database();
    if (project.config().get(DatabaseSettings.URL).isPresent()) {
      throw new StartupException(
          "restore is for the embedded database, and DATABASE_URL names a server. Use pg_restore on what pg_dump wrote, or restore without DATABASE_URL and then run db move.");
    }
    try (ProgressBar bar = new ProgressBar(() -> file.toFile().length() >> 20, "MB")) {
      new Restore(project.dataDir()).from(file, bar);
    }
    CommandHost.print("Restored " + project.dataDir().path() + ".");
  }
}
