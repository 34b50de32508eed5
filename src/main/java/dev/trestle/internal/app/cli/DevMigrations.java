package dev.trestle.internal.app.cli;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.app.project.DatabaseServer;
import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.feature.CommandHost;
import dev.trestle.internal.store.migrate.DownHalves;
import dev.trestle.internal.store.migrate.MigrationSource;
import dev.trestle.internal.store.migrate.Migrator;
import dev.trestle.internal.store.migrate.Redo;
import dev.trestle.service.StartupException;
import java.io.IOException;
import java.util.Optional;

/** Applies migrations as they are saved. Whatever would undo one waits for a yes. */
final class DevMigrations {
  private static final String RESET =
      "run db reset --yes, which rebuilds the database from the migrations and seeds, and keeps the old one aside.";

  private final Project project;
  private final DatabaseServer database;
  private final StringBuilder typed = new StringBuilder();
  private Optional<Redo.Conflict> conflict = Optional.empty();
  private boolean asked;
  private String applied = "";

  DevMigrations(Project project, DatabaseServer database) {
    this.project = project;
    this.database = database;
  }

  boolean mayChangeDatabase(boolean agreed) {
    try {
      return agreed || !project.migrations().fingerprint().equals(applied);
    } catch (StartupException unreadable) {
      return false;
    }
  }

  void apply(boolean agreed) {
    Optional<Redo.Conflict> answered = conflict.filter(unused -> agreed);
    conflict = Optional.empty();
    asked = false;
    if (!project.config().get(DatabaseSettings.MIGRATE)) {
      return;
    }
    MigrationSource source = project.migrations();
    String fingerprint = source.fingerprint();
    try (Migrator migrator = database.migrator(source.platform())) {
      migrator.migrateOwn();
      Redo redo = new Redo(migrator, source, new DownHalves(project.dataDir()));
      answered.ifPresent(
          one -> redo.resolve(one).forEach(file -> CommandHost.print("Applied " + file)));
      conflict = redo.conflict();
      if (conflict.isEmpty()) {
        try {
          migrator
              .migrate(source, Integer.MAX_VALUE)
              .forEach(file -> CommandHost.print("Applied " + file));
          applied = fingerprint;
        } finally {
          conflict = redo.conflict();
        }
      }
    }
  }

  /**
   * Says what can be done about a conflict, if there is one. What was typed before is no answer.
   */
  void ask() {
    conflict.ifPresent(
        one -> {
          one.causes()
              .forEach(
                  cause ->
                      System.err.println(
                          cause.file()
                              + switch (cause.state()) {
                                case CHANGED -> " has changed since it was applied.";
                                case MISSING -> " was applied, but its file is gone.";
                                default -> " is new, but older than migrations that are applied.";
                              }));
          asked = one.stuck().isEmpty();
          if (asked) {
            readTyped();
            typed.setLength(0);
            System.err.println(
                "Undo "
                    + String.join(", ", one.undone())
                    + " with the old down half, and apply the folder anew? Rows in what that drops are lost. [y/N]");
          } else {
            System.err.println(
                "No down half is known of "
                    + String.join(", ", one.stuck())
                    + " as it was applied. "
                    + otherWays());
          }
        });
  }

  /** It never waits, so a save can take the question back. */
  boolean isAgreed() {
    if (!asked) {
      return false;
    }
    readTyped();
    if (typed.indexOf("\n") < 0) {
      return false;
    }
    asked = false;
    boolean yes = typed.substring(0, typed.indexOf("\n")).strip().matches("(?i)y(es)?");
    if (!yes) {
      System.err.println("Nothing was undone. " + otherWays());
    }
    return yes;
  }

  private String otherWays() {
    return "Take the change back, and put it in a new file: migrate create NAME."
        + (project.isEmbedded() ? " Or " + RESET : "");
  }

  private void readTyped() {
    try {
      typed.append(new String(System.in.readNBytes(System.in.available()), UTF_8));
    } catch (IOException noInput) {
      typed.append('\n');
    }
  }
}
