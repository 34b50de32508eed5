package dev.trestle.internal.store.codegen;

import dev.trestle.internal.base.log.Logs;
import dev.trestle.internal.store.migrate.MigrationSource;
import dev.trestle.service.StartupException;
import java.nio.file.Path;
import java.util.List;

/** The step of Trestle's own build that generates its tables and the example's. */
public final class BuildTables {
  private BuildTables() {}

  /** Takes the project's folder and the folder for the sources. */
  public static void main(String[] arguments) {
    Logs.configure("warn", false);
    try {
      Codegen.generate(
          MigrationSource.of(Path.of(arguments[0], "db", "migrations")),
          Path.of(arguments[1]),
          List.of(
              new Codegen.Output(List.of("public"), "dev.trestle.example.db"),
              new Codegen.Output(List.of("trestle"), "dev.trestle.internal.store.tables")));
    } catch (StartupException e) {
      System.err.println(e.getMessage());
      System.exit(1);
    }
  }
}
