package dev.trestle.support;

import java.nio.file.Path;

/** The example's tables, with none of its rules. */
public final class ExampleTables {
  private ExampleTables() {}

  public static String project(String yaml) {
    return Projects.write(
            Projects.temporary(),
            "db/api.yaml",
            "migrations: " + Path.of("db/migrations").toAbsolutePath() + "\n" + yaml)
        .toString();
  }
}
