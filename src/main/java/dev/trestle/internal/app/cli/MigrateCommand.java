package dev.trestle.internal.app.cli;

import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.text.ProjectFiles;
import dev.trestle.internal.feature.CommandHost;
import dev.trestle.internal.store.migrate.MigrationSource;
import dev.trestle.internal.store.migrate.MigrationStatus;
import dev.trestle.service.StartupException;
import java.nio.file.Path;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import java.util.stream.Collectors;
import picocli.CommandLine.Command;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

/** Applies, undoes and lists migrations. */
@Command(
    name = "migrate",
    description = "Applies the pending migrations, or does what a subcommand says.")
final class MigrateCommand implements Runnable {
  private static final DateTimeFormatter STAMP =
      DateTimeFormatter.ofPattern("uuuuMMddHHmmss", Locale.ROOT);

  @SuppressWarnings("NullAway.Init")
  @ParentCommand
  private Cli cli;

  @Override
  public void run() {
    latest();
  }

  @Command(description = "Applies every pending migration.")
  void latest() {
    report("Applied ", migrations().migrate());
  }

  @Command(description = "Applies the next migration.")
  void up() {
    report("Applied ", migrations().up().stream().toList());
  }

  @Command(description = "Undoes the last migration with its down half.")
  void down() {
    CommandHost.print(migrations().down().map(file -> "Undid " + file).orElse("Nothing to undo."));
  }

  @Command(
      description = "Lists each migration as applied, pending or in conflict with the history.")
  void status() {
    Project project = cli.database();
    List<MigrationStatus> statuses = ReadOnlyStart.migrations(project);
    for (MigrationStatus status : statuses) {
      String state = status.state().name().toLowerCase(Locale.ROOT).replace('_', ' ');
      String text = status.advice().isEmpty() ? status.file() : status.advice();
      CommandHost.print("%-13s %s".formatted(state, text));
    }
    if (statuses.isEmpty()) {
      CommandHost.print("There are no migrations in " + project.migrations().folder() + ".");
    }
  }

  @Command(
      description =
          "Records migrations as applied without running them, for a database that already has their tables.")
  void baseline(
      @Parameters(
              arity = "0..1",
              paramLabel = "VERSION",
              description = "The last one that the database has. By default, all.")
          Optional<String> version) {
    report("Recorded ", migrations().baseline(version));
  }

  @Command(description = "Writes a new, timestamped migration file.")
  void create(
      @Parameters(
              paramLabel = "NAME",
              arity = "1..*",
              description = "What it does, such as add_comments.")
          List<String> words) {
    String name = String.join("_", Names.words(String.join(" ", words)));
    if (name.isEmpty()) {
      throw new StartupException(
          "The name needs a letter or a digit, as in: migrate create add_comments");
    }
    MigrationSource source = Project.migrations(Project.loader(cli.declared().environment()));
    Path folder = source.folder();
    if (source.changelog().isPresent() || ProjectFiles.isPacked(folder)) {
      throw new StartupException(
          source.changelog().isPresent()
              ? "This project has a Liquibase changelog. Add a changeset to it."
              : "The migrations are inside the jar. Run this in the project's folder.");
    }
    Path file =
        folder.resolve(
            source.versionAfter(STAMP.format(LocalDateTime.now(ZoneOffset.UTC)))
                + "_"
                + name
                + ".sql");
    InitCommand.write(file, "-- migrate:up\n\n\n-- migrate:down\n\n");
    CommandHost.print(file.toString());
  }

  private static void report(String verb, List<String> files) {
    CommandHost.print(
        files.isEmpty()
            ? "Nothing is pending."
            : files.stream().map(file -> verb + file).collect(Collectors.joining("\n")));
  }

  private ProjectMigrations migrations() {
    return new ProjectMigrations(cli.database());
  }
}
