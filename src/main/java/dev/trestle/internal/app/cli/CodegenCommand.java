package dev.trestle.internal.app.cli;

import dev.trestle.config.ConfigLoader;
import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.base.log.Logs;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.feature.CommandHost;
import dev.trestle.internal.store.codegen.Codegen;
import dev.trestle.internal.store.migrate.MigrationSource;
import dev.trestle.service.StartupException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParentCommand;

/** Generates jOOQ classes. It reads no setting that names a real database. */
@Command(
    name = "codegen",
    description = "Generates jOOQ tables and records from a freshly migrated scratch database.")
@SuppressWarnings("NullAway.Init")
final class CodegenCommand implements Runnable {
  @ParentCommand private Cli cli;

  @Option(
      names = "--package",
      required = true,
      paramLabel = "P",
      description = "The package of the classes. It must hold no others.")
  private String javaPackage;

  @Option(
      names = "--out",
      required = true,
      paramLabel = "DIR",
      description = "The source folder to write the package into.")
  private Path out;

  @Override
  public void run() {
    if (!javax.lang.model.SourceVersion.isName(javaPackage)) {
      throw new StartupException(
          Names.shown(javaPackage) + " is not a Java package. Use one such as com.example.db.");
    }
    ConfigLoader loader = Project.loader(cli.declared().environment());
    MigrationSource migrations = Project.migrations(loader);
    if (!Files.isDirectory(migrations.folder())) {
      throw new StartupException(
          migrations.folder()
              + " does not exist, and classes are generated from the migrations in it.");
    }
    Logs.configure("warn", false);
    List<String> schemas =
        Project.schemas(loader.load(DatabaseSettings.SCHEMAS), Project.baseDir(loader));
    boolean written =
        Codegen.generate(migrations, out, List.of(new Codegen.Output(schemas, javaPackage)));
    CommandHost.print(
        written ? "Generated " + javaPackage + " in " + out : javaPackage + " is up to date.");
  }
}
