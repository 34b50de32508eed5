package dev.trestle.internal.app.cli;

import dev.trestle.internal.app.project.DatabaseServer;
import dev.trestle.internal.app.project.Declarations;
import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.app.start.Application;
import dev.trestle.internal.base.lifecycle.Closer;
import dev.trestle.internal.feature.NodeRole;
import dev.trestle.internal.store.migrate.MigrationStatus;
import dev.trestle.internal.store.postgres.DataDir;
import dev.trestle.internal.store.postgres.Folders;
import dev.trestle.internal.store.postgres.ScratchPostgres;
import dev.trestle.service.StartupException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;

/**
 * The starts that change none of the project's databases, and create none: those of {@code serve
 * --read-only} and of the commands that only print.
 */
final class ReadOnlyStart {
  private ReadOnlyStart() {}

  /** Call it before the project is loaded. {@code afterwards} removes its temporary folder. */
  static void prepare(Declarations declared, Closer afterwards) {
    Project project = Project.loadDatabaseOnly(declared);
    requireDatabase(project);
    if (Files.exists(project.dataDir().path())) {
      return;
    }
    try {
      Path folder = Files.createTempDirectory("trestle-read-only");
      declared.dataDir(folder);
      afterwards.add(() -> Folders.delete(folder));
    } catch (IOException e) {
      throw new StartupException(
          "Cannot make a temporary folder for the admin token (" + e + ").", e);
    }
  }

  /** For a result that must hold once the migrations are applied. */
  static Application upToDate(Project project, NodeRole role) {
    if (!hasDatabase(project)) {
      return onScratch(project, role);
    }
    try (DatabaseServer server = DatabaseServer.open(project)) {
      List<String> pending = project.migratesOnStart() ? server.pending(project) : List.of();
      if (!pending.isEmpty()) {
        throw new StartupException(
            pending.get(0)
                + " is pending, and this command changes no database. Run migrate first, or set MIGRATE_ON_START=false to use the database as it is.");
      }
      return Application.start(project, role);
    }
  }

  /**
   * Like {@link #upToDate}, but a scratch database stands in for an embedded one that is behind.
   */
  static Application forSchema(Project project) {
    NodeRole role = NodeRole.NONE.in(NodeRole.Mode.READ_ONLY);
    if (!project.isEmbedded() || !project.migratesOnStart() || !hasDatabase(project)) {
      return upToDate(project, role);
    }
    try (DatabaseServer server = DatabaseServer.open(project)) {
      return server.status(project).stream()
              .allMatch(status -> status.state() == MigrationStatus.State.APPLIED)
          ? Application.start(project, role)
          : onScratch(project, role);
    }
  }

  /** On what the migrations make of an empty database, which is then thrown away. */
  static Application onScratch(Project project, NodeRole role) {
    project.declared().scratch(new ScratchPostgres(project.locale()));
    return Application.start(project, role.in(NodeRole.Mode.SCRATCH));
  }

  /** An embedded database that is yet to be made has the history of an empty one. */
  static List<MigrationStatus> migrations(Project project) {
    try (DatabaseServer server =
        hasDatabase(project)
            ? DatabaseServer.open(project)
            : DatabaseServer.of(new ScratchPostgres())) {
      return server.status(project);
    }
  }

  static void requireDatabase(Project project) {
    if (!hasDatabase(project)) {
      throw new StartupException(
          "There is no database in "
              + project.dataDir().path()
              + " to read. Make it with migrate, or set DATA_DIR or DATABASE_URL to one.");
    }
  }

  /** A restore that was cut off counts, since opening its folder says what to do. */
  private static boolean hasDatabase(Project project) {
    Path folder = project.dataDir().path();
    return !project.isEmbedded()
        || Files.isDirectory(folder.resolve("postgres"))
        || Files.exists(folder.resolve(DataDir.RESTORING));
  }
}
