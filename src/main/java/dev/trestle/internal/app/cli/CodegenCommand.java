package dev.trestle.internal.app.cli;

import dev.trestle.config.ConfigLoader;
import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.base.log.Logs;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.feature.CommandHost;
import dev.trestle.internal.store.codegen.Codegen;
import dev.trestle.internal.store.codegen.JooqConfig;
import dev.trestle.internal.store.migrate.MigrationSource;
import dev.trestle.service.StartupException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import org.jooq.meta.jaxb.Target;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ParentCommand;
import picocli.CommandLine.Spec;

/** Generates jOOQ classes. It reads no setting that names a real database. */
@Command(
    name = "codegen",
    description = "Generates jOOQ tables and records from a freshly migrated scratch database.")
@SuppressWarnings("NullAway.Init")
final class CodegenCommand implements Runnable {
  @ParentCommand private Cli cli;
  @Spec private CommandSpec spec;

  @Option(
      names = "--package",
      paramLabel = "P",
      description = "The package of the classes. It must hold no others.")
  private @Nullable String packageOption;

  @Option(
      names = "--out",
      paramLabel = "DIR",
      description = "The source folder to write the package into.")
  private @Nullable Path outOption;

  @Option(
      names = "--config",
      paramLabel = "FILE",
      description =
          "jOOQ's own configuration, with forced types, converters and naming. Its target stands in for the other options.")
  private @Nullable Path configFile;

  @Override
  public void run() {
    Optional<JooqConfig> config = Optional.ofNullable(configFile).map(JooqConfig::read);
    Optional<Target> target = config.flatMap(JooqConfig::target);
    if (target.isEmpty() && (packageOption == null || outOption == null)) {
      throw new ParameterException(
          spec.commandLine(), "Give --package and --out, or a --config that has a target.");
    }
    String javaPackage =
        Objects.requireNonNullElseGet(packageOption, () -> target.orElseThrow().getPackageName());
    Path out =
        Objects.requireNonNullElseGet(
            outOption, () -> Path.of(target.orElseThrow().getDirectory()));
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
        Codegen.generate(
            migrations, out, List.of(new Codegen.Output(schemas, javaPackage, config)));
    CommandHost.print(
        written ? "Generated " + javaPackage + " in " + out : javaPackage + " is up to date.");
  }
}
