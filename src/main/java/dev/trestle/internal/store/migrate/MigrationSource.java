package dev.trestle.internal.store.migrate;

import java.nio.file.Path;
import java.util.Map;
import java.util.Optional;

/**
 * Where a project's migrations are.
 *
 * @param placeholders the values of <code>${name}</code>, if the files are to be read with any
 */
public record MigrationSource(
    Path folder, Optional<Map<String, String>> placeholders, Platform platform) {
  public static MigrationSource of(Path folder) {
    return new MigrationSource(folder, Optional.empty(), Platform.PLAIN);
  }
}
