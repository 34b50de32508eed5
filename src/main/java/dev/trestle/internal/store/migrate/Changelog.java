package dev.trestle.internal.store.migrate;

import dev.trestle.internal.base.settings.Libraries;
import dev.trestle.internal.base.text.ProjectFiles;
import dev.trestle.internal.store.postgres.ConnectionInfo;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;

/**
 * A changelog that Liquibase runs. This class names none of that library's types, since a program
 * may lack them.
 *
 * @param path from the {@code root} on. Liquibase knows an applied changeset by it, so it is the
 *     one on the class path, as Spring Boot has it
 */
public record Changelog(
    Path root, String path, Map<String, String> parameters, List<String> contexts) {
  /** The {@code name} is the file's path from the project's folder. */
  public static Changelog at(
      Path file, String name, Map<String, String> parameters, List<String> contexts) {
    Libraries.require(
        "liquibase.Liquibase", "org.liquibase:liquibase-core", "The changelog " + name);
    String path = name.replaceFirst("^(.*" + ProjectFiles.RESOURCES + "|(\\.{0,2}/)+)", "");
    Path root = file;
    for (int i = Path.of(path).normalize().getNameCount(); i > 0; i--) {
      root = Objects.requireNonNull(root.getParent());
    }
    return new Changelog(root, path, parameters, contexts);
  }

  LiquibaseRun on(ConnectionInfo database) {
    return new LiquibaseRun(this, Optional.of(database));
  }

  LiquibaseRun offline() {
    return new LiquibaseRun(this, Optional.empty());
  }
}
