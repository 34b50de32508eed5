package dev.trestle.internal.store.migrate;

import dev.trestle.internal.base.text.Digests;
import dev.trestle.internal.store.postgres.OwnSql;
import java.math.BigInteger;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Where a project's migrations are.
 *
 * @param placeholders the values of <code>${name}</code>, if the files are to be read with any
 */
public record MigrationSource(
    Path folder,
    Optional<Map<String, String>> placeholders,
    Platform platform,
    Optional<Changelog> changelog) {
  public MigrationSource(
      Path folder, Optional<Map<String, String>> placeholders, Platform platform) {
    this(folder, placeholders, platform, Optional.empty());
  }

  public static MigrationSource of(Path folder) {
    return new MigrationSource(folder, Optional.empty(), Platform.PLAIN);
  }

  /** All that decides what schema Trestle's own migrations and these make. */
  public String fingerprint() {
    if (changelog.isPresent()) {
      return scripts(List.of(), Map.of()) + changelog.get().offline().fingerprint();
    }
    MigrationFolder files = MigrationFolder.read(folder);
    return scripts(files.migrations(), files.callbacks)
        + placeholders.map(values -> " " + Digests.brief(values.toString())).orElse("");
  }

  /** The wanted version or, if the folder has reached it, the next that is free. */
  public String versionAfter(String wanted) {
    return migrations().stream()
        .map(Migration::version)
        .filter(Objects::nonNull)
        .map(version -> version.parts().get(0).add(BigInteger.ONE))
        .reduce(new BigInteger(wanted), BigInteger::max)
        .toString();
  }

  /** The SQL of the up halves of those files that pass. A changelog has none. */
  public String text(Predicate<String> files) {
    return migrations().stream()
        .filter(file -> files.test(file.up().file()))
        .map(file -> file.up().sql())
        .collect(Collectors.joining("\n"));
  }

  /** The names of the files, in their order. */
  public List<String> files() {
    return changelog
        .map(one -> List.of(one.path()))
        .orElseGet(() -> migrations().stream().map(file -> file.up().file()).toList());
  }

  private List<Migration> migrations() {
    return changelog.isPresent() ? List.of() : MigrationFolder.read(folder).migrations();
  }

  private String scripts(List<Migration> own, Map<String, List<Script>> callbacks) {
    return MigrationRun.scripts(
                Stream.concat(new OwnMigrations(OwnSql.DEFAULT).all().stream(), own.stream())
                    .toList(),
                callbacks)
            .map(script -> script.file() + ":" + script.checksum() + ":" + script.sql().length())
            .collect(Collectors.joining(" "))
        + (platform.supabase() ? " supabase" : "");
  }
}
