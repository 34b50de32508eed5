package dev.trestle.internal.migrate;

import dev.trestle.internal.text.TextFiles;
import dev.trestle.service.StartupException;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileVisitOption;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.TreeMap;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Reads a folder of migrations in place, whichever tool wrote it. */
final class MigrationFolder {
  private static final String VERSION =
      "(?<version>\\d{4}-\\d\\d-\\d\\d(?:-\\d{6}(?:-\\d{4})?)?|\\d+(?:\\.\\d+)*)(?:[_ -]+(?<name>[^/]*?))?";
  private static final List<Pattern> VERSIONED =
      Stream.of(
              "(?:V|(?<down>U))(?<version>\\d+(?:[._]\\d+)*)(?:__(?<name>[^/]*))?\\.sql",
              VERSION + "(?:[._]up|(?<down>[._]down))?\\.sql",
              VERSION + "/(?:migration|up|(?<down>down))\\.sql")
          .map(form -> Pattern.compile("(?i)" + form))
          .toList();
  private static final Pattern REPEATABLE = Pattern.compile("R__([^/]+)\\.sql");

  /**
   * Not a mistyped version, a down half, or one of Flyway's callbacks, all of which must not run
   * first.
   */
  private static final Pattern UNVERSIONED =
      Pattern.compile(
          "(?i)(?![VUB]?\\d|R_|(before|after)(Each)?(Migrate|Clean|Validate)|(.*[._])?down\\.sql)[^/]+\\.sql");

  private final Path folder;
  private final Map<Version, Migration> versioned = new TreeMap<>();
  private final Map<Version, Script> downs = new HashMap<>();
  private final List<Migration> repeatable = new ArrayList<>();

  private MigrationFolder(Path folder) {
    this.folder = folder;
  }

  /** In the order in which they run. A folder that does not exist holds none. */
  static List<Migration> read(Path folder) {
    MigrationFolder reader = new MigrationFolder(folder);
    sqlFiles(folder).forEach(reader::add);
    return reader.migrations();
  }

  private static List<String> sqlFiles(Path folder) {
    if (!Files.isDirectory(folder)) {
      return List.of();
    }
    try (Stream<Path> files = Files.walk(folder, FileVisitOption.FOLLOW_LINKS)) {
      return files
          .filter(file -> !Files.isDirectory(file))
          .map(file -> folder.relativize(file).toString().replace(File.separatorChar, '/'))
          // Dot files are editors' and macOS's shadows, and Kubernetes's second view of a mounted
          // folder.
          .filter(
              name ->
                  name.toLowerCase(Locale.ROOT).endsWith(".sql")
                      && !name.startsWith(".")
                      && !name.contains("/."))
          .sorted()
          .toList();
    } catch (IOException | UncheckedIOException e) {
      throw new StartupException(folder + " cannot be read (" + e.getMessage() + ").", e);
    }
  }

  private void add(String file) {
    Halves halves = Halves.of(file, TextFiles.read(folder.resolve(file)));
    String base = file.substring(file.lastIndexOf('/') + 1);
    // Flyway's own names are found at any depth, as Flyway finds them.
    String name = base.matches("[VUR][\\d._]*__.*") ? base : file;
    Optional<Matcher> match =
        VERSIONED.stream().map(form -> form.matcher(name)).filter(Matcher::matches).findFirst();
    Matcher again = REPEATABLE.matcher(name);
    if (match.isPresent()) {
      addVersioned(match.get(), halves);
    } else if (again.matches()) {
      repeatable.add(new Migration(null, again.group(1).replace('_', ' '), halves.up(), null));
    } else if (UNVERSIONED.matcher(name).matches()) {
      put(Version.FIRST, name.substring(0, name.length() - ".sql".length()), halves);
    } else {
      throw new StartupException(
          folder.resolve(file)
              + " fits no migration layout. Name it like 001_name.sql, or move it out of "
              + folder
              + ".");
    }
  }

  private void addVersioned(Matcher name, Halves halves) {
    Version version =
        Version.parse(name.group("version").replaceFirst("(?<=\\d{6})-", ".").replace("-", ""));
    if (name.group("down") == null) {
      put(version, Objects.requireNonNullElse(name.group("name"), ""), halves);
    } else if (downs.put(version, halves.up()) != null) {
      throw new StartupException(
          "Version "
              + version
              + " has two down files. Remove "
              + halves.up().file()
              + " or the other one.");
    }
  }

  private void put(Version version, String name, Halves halves) {
    Script up = transactionSetting(halves.up());
    Migration other =
        versioned.put(version, new Migration(version, name.replace('_', ' '), up, halves.down()));
    if (other != null) {
      String clash =
          version.equals(Version.FIRST)
              ? "both have no version, and only one file may lack it"
              : "both have version " + version;
      throw new StartupException(
          other.up().file()
              + " and "
              + up.file()
              + " "
              + clash
              + ". Give the newer one a version of its own.");
    }
  }

  /** Diesel and Flyway keep the choice in a file beside the script. */
  private Script transactionSetting(Script script) {
    Path file = folder.resolve(script.file());
    boolean outside =
        Stream.of(file.resolveSibling("metadata.toml"), Path.of(file + ".conf"))
            .filter(Files::isRegularFile)
            .anyMatch(
                side ->
                    TextFiles.read(side)
                        .matches(
                            "(?sm).*^\\h*(run_in_transaction|executeInTransaction)\\h*=\\h*false.*"));
    return outside ? new Script(script.file(), script.sql(), script.firstLine(), false) : script;
  }

  private List<Migration> migrations() {
    downs.forEach(
        (version, down) -> {
          Migration up = versioned.get(version);
          if (up == null) {
            throw new StartupException(
                down.file()
                    + " is a down half with no up half. Add that file, or remove this one.");
          }
          versioned.put(
              version, new Migration(version, up.description(), up.up(), transactionSetting(down)));
        });
    repeatable.sort(Comparator.comparing(Migration::description));
    return Stream.concat(versioned.values().stream(), repeatable.stream()).toList();
  }
}
