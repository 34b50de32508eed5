package dev.trestle.internal.app.cli;

import dev.trestle.internal.app.project.ApiFile;
import dev.trestle.internal.base.settings.Settings;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.feature.CommandHost;
import dev.trestle.internal.store.migrate.Platform;
import dev.trestle.service.StartupException;
import java.io.File;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.List;
import java.util.Objects;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;
import picocli.CommandLine.ParentCommand;

/** Writes a starter project. */
@Command(name = "init", description = "Writes a starter project. It overwrites nothing.")
final class InitCommand implements Runnable {
  private static final String FIRST_MIGRATION = "db/migrations/001_notes.sql";
  private static final List<String> PLAIN =
      List.of(FIRST_MIGRATION, "db/api.yaml", ".env.example", ".gitignore");
  private static final List<String> JAVA =
      List.of(
          "pom.xml",
          "src/main/java/app/App.java",
          "src/test/java/app/AppTest.java",
          "src/test/resources/logback-test.xml");

  @SuppressWarnings("NullAway.Init")
  @ParentCommand
  private Cli cli;

  @Option(
      names = "--java",
      description = "Adds a Maven project with generated records, a module and a test.")
  private boolean java;

  @Parameters(
      arity = "0..1",
      paramLabel = "DIR",
      description = "Where to write it. By default, BASE_DIR.")
  private @Nullable Path folder;

  @Override
  public void run() {
    Path root =
        folder == null ? Path.of(cli.declared().environment().get("BASE_DIR").orElse("")) : folder;
    // The starter's table must not slip in among migrations that exist.
    boolean hasMigrations = !ApiFile.migrations(root, Platform.PLAIN).files().isEmpty();
    boolean ownSchema = hasMigrations && !Files.exists(root.resolve(FIRST_MIGRATION));
    for (String name : java ? Stream.concat(PLAIN.stream(), JAVA.stream()).toList() : PLAIN) {
      if (Files.exists(root.resolve(name))) {
        CommandHost.print("Kept    " + name);
      } else if (!(ownSchema && name.equals(FIRST_MIGRATION))) {
        write(root.resolve(name), template(name, ownSchema));
        CommandHost.print("Created " + name);
      }
    }
    CommandHost.print(
        "\nNext"
            + (folder == null ? "" : ", in " + folder)
            + ":\n"
            + (java
                ? "  Install the library once, in a checkout of Trestle: mvn install -DskipTests\n  Then here: mvn -Pdev, or: mvn verify && java -jar target/app.jar"
                : "  " + asStarted() + " dev"));
  }

  /** The class path is the jar or the launcher, as it was named. */
  private static String asStarted() {
    String file = System.getProperty("java.class.path", "");
    if (file.contains(File.pathSeparator)) {
      return "trestle";
    }
    return (file.endsWith(".jar") ? "java -jar " : "") + Path.of(file).toAbsolutePath();
  }

  static void write(Path file, String text) {
    try {
      Files.createDirectories(Objects.requireNonNull(file.toAbsolutePath().getParent()));
      Files.writeString(file, text, StandardOpenOption.CREATE_NEW);
    } catch (IOException e) {
      throw new StartupException("Cannot write " + file + " (" + e + ").", e);
    }
  }

  /** Lines between the marks are about the starter's table, and go where there is none. */
  private static String template(String name, boolean ownSchema) {
    String text =
        TextFiles.bundled(
            "/dev/trestle/internal/app/cli/starter/"
                + name.substring(name.lastIndexOf('/') + 1).replaceFirst("^\\.", "")
                + ".template");
    return text.replaceAll(ownSchema ? "(?s)@notes\n.*?@end\n" : "@notes\n|@end\n", "")
        .replace("@version@", Settings.build("version"));
  }
}
