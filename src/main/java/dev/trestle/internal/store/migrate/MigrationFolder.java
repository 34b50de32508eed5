package dev.trestle.internal.store.migrate;

import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.store.postgres.Folders;
import dev.trestle.service.StartupException;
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
import java.util.Set;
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
              VERSION + "/(?:migration|up|(?<down>down))\\.sql",
              // Postgrator.
              "(?-i)(?<version>\\d+)\\.(?:do|(?<down>undo))(?:\\.(?<name>[^/]*))?\\.sql")
          .map(form -> Pattern.compile("(?i)" + form))
          .toList();
  private static final Pattern REPEATABLE = Pattern.compile("R__([^/]+)\\.sql");

  /**
   * The down halves of db-migrate and yoyo. With no up half beside it, such a name is an ordinary
   * one.
   */
  private static final Pattern OTHER_DOWN = Pattern.compile("(?i)(.*)(?:-down|\\.rollback)\\.sql");

  private static final Pattern IN_NUMBERED_FOLDER =
      Pattern.compile("(?i)v?(\\d+(?:\\.\\d+){0,2})/(.+)");
  private static final Pattern FOR_UNDOING =
      Pattern.compile("(?i)(.*/)?(rollbacks?|undo|down)/(?!U[\\d._]+__)[^/]+");

  /**
   * Not a mistyped version, a down half, or one of Flyway's callbacks, all of which must not run
   * first.
   */
  private static final Pattern UNVERSIONED =
      Pattern.compile(
          "(?i)(?![VUB]?\\d|R_|(before|after)(Each)?(Migrate|Clean|Validate)|(.*[._])?down\\.sql)[^/]+\\.sql");

  /**
   * Flyway's SQL callbacks, which are named after their event, as {@code afterMigrate__grants.sql}
   * is.
   */
  private static final Pattern CALLBACK =
      Pattern.compile(
          "((?:before|after)(?:Each)?(?:Migrate|Undo|Clean|Info|Validate|Baseline|Repair|Connect|Versioned|Repeatables|CreateSchema)"
              + "(?:Applied|Statement|OperationFinish)?(?:Error)?)(?:__.*)?\\.sql");

  private static final Set<String> SUPPORTED_EVENTS =
      Set.of(
          "beforeValidate",
          "afterValidate",
          "beforeMigrate",
          "beforeEachMigrate",
          "afterEachMigrate",
          "afterVersioned",
          "beforeRepeatables",
          "afterMigrateApplied",
          "afterMigrate");

  /**
   * Leaving these out would give another database. Those of other commands, and of failures, have
   * no occasion here.
   */
  private static final Pattern UNSUPPORTED_EVENT =
      Pattern.compile("afterConnect|(before|after)EachMigrateStatement");

  /** By event. */
  final Map<String, List<Script>> callbacks = new HashMap<>();

  /** Files that are no migrations, each with the reason to log, if it needs one. */
  final Map<String, String> passedOver = new TreeMap<>();

  /** Why the folder cannot make a whole database. */
  Optional<String> obstacle;

  private final Path folder;
  private final List<String> files;
  private final Map<Version, Migration> versioned = new TreeMap<>();
  private final Map<Version, Script> downs = new HashMap<>();
  private final List<Migration> repeatable = new ArrayList<>();

  private MigrationFolder(Path folder) {
    this.folder = folder;
    files = files(folder);
    obstacle = OtherTools.find(folder, files);
  }

  /** A folder that does not exist holds nothing. */
  static MigrationFolder read(Path folder) {
    MigrationFolder reader = new MigrationFolder(folder);
    try {
      reader.files.stream()
          .filter(name -> name.toLowerCase(Locale.ROOT).endsWith(".sql"))
          .forEach(reader::add);
      reader.joinHalves();
    } catch (StartupException e) {
      throw reader.obstacle.map(reason -> new StartupException(reason, e)).orElse(e);
    }
    return reader;
  }

  /** In the order in which they run. */
  List<Migration> migrations() {
    return Stream.concat(
            versioned.values().stream(),
            repeatable.stream().sorted(Comparator.comparing(Migration::description)))
        .toList();
  }

  private static List<String> files(Path folder) {
    if (!Files.isDirectory(folder)) {
      return List.of();
    }
    try (Stream<Path> files = Files.walk(folder, FileVisitOption.FOLLOW_LINKS)) {
      return files
          .filter(file -> !Files.isDirectory(file))
          .map(file -> Folders.nameIn(folder, file))
          // Dot files are editors' and macOS's shadows, and Kubernetes's second view of a mounted
          // folder.
          .filter(name -> !name.startsWith(".") && !name.contains("/."))
          .sorted()
          .toList();
    } catch (IOException | UncheckedIOException e) {
      throw new StartupException(folder + " cannot be read (" + e.getMessage() + ").", e);
    }
  }

  private void add(String file) {
    String base = file.substring(file.lastIndexOf('/') + 1);
    Matcher callback = CALLBACK.matcher(base);
    if (FOR_UNDOING.matcher(file).matches()) {
      passedOver.put(
          file,
          file.substring(0, file.length() - base.length())
              + " is passed over, since its files are for undoing");
    } else if (callback.matches()) {
      addCallback(file, callback.group(1));
    } else {
      // Flyway's own names are found at any depth, as Flyway finds them.
      addMigration(file, base.matches("[VUR][\\d._]*__.*") ? base : file);
    }
  }

  private void addCallback(String file, String event) {
    if (SUPPORTED_EVENTS.contains(event)) {
      Script script = transactionSetting(halves(file).up());
      callbacks.computeIfAbsent(event, unused -> new ArrayList<>()).add(script);
      passedOver.put(file, "");
      return;
    }
    if (UNSUPPORTED_EVENT.matcher(event).matches()) {
      obstacle =
          Optional.of(
              Folders.resolve(folder, file)
                  + " is a callback that Trestle cannot run. Move its SQL to beforeEachMigrate.sql.");
    }
    passedOver.put(file, file + " is passed over, since Trestle has no event " + event);
  }

  private UpAndDown halves(String file) {
    String text = TextFiles.readScript(Folders.resolve(folder, file));
    UpAndDown halves = UpAndDown.of(file, text);
    return OtherTools.ofDirective(folder, file, text).map(halves::refused).orElse(halves);
  }

  private void addMigration(String file, String name) {
    UpAndDown halves = halves(file);
    Matcher again = REPEATABLE.matcher(name);
    Matcher nested = IN_NUMBERED_FOLDER.matcher(name);
    if (addVersioned("", name, halves)) {
      return;
    }
    if (again.matches()) {
      repeatable.add(new Migration(null, again.group(1).replace('_', ' '), halves));
    } else if (UNVERSIONED.matcher(name).matches()) {
      put(
          followsSchema(name) ? Version.AFTER_FIRST : Version.FIRST,
          name.substring(0, name.length() - ".sql".length()),
          halves);
    } else if (!nested.matches()
        || !addVersioned(threeParts(nested.group(1)), nested.group(2), halves)) {
      throw new StartupException(
          OtherTools.ofMisfit(Folders.resolve(folder, file))
              .orElse(
                  Folders.resolve(folder, file)
                      + " fits no migration layout. Name it like 001_name.sql, or move it out of "
                      + folder
                      + (file.contains("/")
                          ? ". To use one folder inside, name it in db/api.yaml: migrations: PATH"
                          : ".")));
    }
  }

  /** So that the files of the folder 1 all come before those of 1.1. */
  private static String threeParts(String version) {
    return version + ".0".repeat(3 - version.split("\\.").length) + ".";
  }

  /** Spring Boot runs its data.sql after its schema.sql. */
  private boolean followsSchema(String name) {
    return name.matches("data(-postgres(ql)?)?\\.sql")
        && files.stream().anyMatch(file -> file.matches("schema(-postgres(ql)?)?\\.sql"));
  }

  /** Diesel runs a version that ends in -0000 after the same one without that ending. */
  private String versionOf(String written) {
    String plain = written.replaceFirst("(?<=-\\d{6})-0000$", "");
    boolean second =
        !plain.equals(written) && files.stream().anyMatch(file -> file.startsWith(plain + "_"));
    return written.replaceFirst("(?<=\\d{6})-", ".").replace("-", "") + (second ? ".1" : "");
  }

  private boolean addVersioned(String prefix, String fileName, UpAndDown halves) {
    for (Pattern form : VERSIONED) {
      Matcher name = form.matcher(fileName);
      if (name.matches()) {
        Version version = Version.parse(prefix + versionOf(name.group("version")));
        if (name.group("down") == null && !undoesAnother(halves.up().file())) {
          put(version, Objects.requireNonNullElse(name.group("name"), ""), halves);
        } else if (downs.put(version, halves.up()) != null) {
          throw new StartupException(
              "Version "
                  + version
                  + " has two down files. Remove "
                  + halves.up().file()
                  + " or the other one.");
        }
        return true;
      }
    }
    return false;
  }

  private boolean undoesAnother(String file) {
    Matcher down = OTHER_DOWN.matcher(file);
    return down.matches()
        && (files.contains(down.group(1) + ".sql") || files.contains(down.group(1) + "-up.sql"));
  }

  private void put(Version version, String name, UpAndDown halves) {
    Script up = transactionSetting(halves.up());
    Migration other =
        versioned.put(version, new Migration(version, name.replace('_', ' '), halves.withUp(up)));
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
    Path file = Folders.resolve(folder, script.file());
    boolean outside =
        Stream.of(
                file.resolveSibling("metadata.toml"),
                Folders.resolve(folder, script.file() + ".conf"))
            .filter(Files::isRegularFile)
            .anyMatch(
                side ->
                    TextFiles.read(side)
                        .matches(
                            "(?sm).*^\\h*(run_in_transaction|executeInTransaction)\\h*=\\h*false.*"));
    return outside ? script.outsideTransaction() : script;
  }

  private void joinHalves() {
    for (Map.Entry<Version, Script> entry : downs.entrySet()) {
      Migration up = versioned.get(entry.getKey());
      Script down = entry.getValue();
      if (up == null) {
        throw new StartupException(
            down.file() + " is a down half with no up half. Add that file, or remove this one.");
      }
      UpAndDown halves = up.halves().withDown(transactionSetting(down));
      versioned.put(entry.getKey(), new Migration(up.version(), up.description(), halves));
    }
  }
}
