package dev.trestle.internal.app.cli;

import dev.trestle.internal.app.Declarations;
import dev.trestle.internal.app.Project;
import dev.trestle.internal.store.postgres.Folders;
import dev.trestle.service.StartupException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Optional;

/** Sees to it that a read-only start leaves no file behind. */
final class ReadOnlyStart {
  private ReadOnlyStart() {}

  /**
   * Call it before the project is loaded. Returns what removes its temporary folder, if it needs
   * one.
   */
  static Optional<AutoCloseable> prepare(Declarations declared) {

    Project project = Project.loadDatabaseOnly(declared);
    requireDatabase(project);
    if (Files.exists(project.dataDir().path())) {
      return Optional.empty();
    }
    try {
      Path folder = Files.createTempDirectory("trestle-read-only");
      declared.dataDir(folder);
      return Optional.of(() -> Folders.delete(folder));
    } catch (IOException e) {
      throw new StartupException(
          "Cannot make a temporary folder for the admin token (" + e + ").", e);
    }
  }

  static void requireDatabase(Project project) {
    if (project.isEmbedded() && !Files.isDirectory(project.dataDir().path().resolve("postgres"))) {
      throw new StartupException(
          "There is no database in "
              + project.dataDir().path()
              + " to read. Set DATABASE_URL to one.");
    }
  }
}
