package dev.trestle.internal.feature.convert;

import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.feature.CommandHost;
import dev.trestle.internal.feature.Losses;
import dev.trestle.internal.feature.ProjectDatabase;
import dev.trestle.service.StartupException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

/**
 * Writes the first migration from another database's schema, and applies it together with that
 * one's rows.
 */
@Command(
    name = "convert",
    description =
        "Brings a SQLite or MySQL database over: writes its schema as the first migration, and loads its rows.")
@SuppressWarnings("NullAway.Init")
public final class ConvertCommand implements Runnable {
  private static final String FILE = "001_converted.sql";

  @ParentCommand private CommandHost host;

  @Parameters(
      paramLabel = "SOURCE",
      description = "A SQLite file, or a mysql:// or mariadb:// URL.")
  private String given;

  @Option(names = "--schema-only", description = "Stops after the file.")
  private boolean schemaOnly;

  @Option(
      names = "--misfits",
      paramLabel = "stop|null|skip",
      description =
          "For a value that its column cannot hold: stop, store null, or leave the row out.")
  private Misfits.Remedy forMisfits = Misfits.Remedy.STOP;

  @Option(
      names = "--orphans",
      paramLabel = "stop|null|skip",
      description = "The same, for a row whose parent is missing.")
  private Misfits.Remedy forOrphans = Misfits.Remedy.STOP;

  @Option(names = "--strip-nul", description = "Takes NUL characters out of text.")
  private boolean stripNul;

  @Option(names = Losses.OPTION, description = Losses.HELP)
  private boolean acceptLosses;

  @Override
  public void run() {
    ProjectDatabase project = host.database();
    Path file = project.migrations().folder().resolve(FILE);
    List<String> migrations = project.migrations().files();
    if (!migrations.isEmpty() && (schemaOnly || !migrations.equals(List.of(FILE)))) {
      throw new StartupException(
          "convert writes a project's first migration, and "
              + file.resolveSibling(migrations.get(0))
              + " exists. Run it in a new folder.");
    }
    try (Source source = Source.open(given)) {
      Conversion conversion =
          new Conversion(source, new SourceRows(source, forMisfits, stripNul), forOrphans);
      String written = conversion.script();
      if (!migrations.isEmpty()) {
        CommandHost.print("Using " + file + " as it is.");
        load(project, conversion, TextFiles.readScript(file));
      } else {
        write(file, written, () -> load(project, conversion, written));
        CommandHost.print("Wrote " + file + ".");
      }
      Losses.print(conversion.losses());
    }
  }

  private void load(ProjectDatabase project, Conversion conversion, String script) {
    if (schemaOnly) {
      new Losses(acceptLosses).require(conversion.losses());
    } else {
      List<String> report = new ArrayList<>();
      try {
        project.migrating(
            migrator -> {
              migrator.migrateOwn();
              migrator.applyFirst(
                  FILE,
                  script,
                  target -> report.addAll(conversion.load(target, new Losses(acceptLosses))));
            });
      } catch (StartupException e) {
        throw new StartupException(
            e.getMessage()
                + "\nNothing was converted. To see or change the schema first, use --schema-only --accept-losses, edit the file, and run this again.",
            e);
      }
      report.forEach(CommandHost::print);
    }
  }

  /** The file gets its name only once the rows are there, or a start would serve empty tables. */
  private static void write(Path file, String text, Runnable first) {
    Path draft = file.resolveSibling("." + FILE + ".partial");
    try {
      Files.createDirectories(Objects.requireNonNull(file.getParent()));
      try {
        Files.writeString(draft, text);
        first.run();
        Files.move(draft, file);
      } finally {
        Files.deleteIfExists(draft);
      }
    } catch (IOException e) {
      throw new StartupException("Cannot write " + file + " (" + e + ").", e);
    }
  }
}
