package dev.trestle.internal.feature.seeds;

import dev.trestle.internal.base.text.Digests;
import dev.trestle.internal.base.text.TextFiles;
import dev.trestle.internal.store.postgres.Folders;
import dev.trestle.service.StartupException;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.commons.codec.digest.DigestUtils;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A seed's file, as bytes. The ledger knows it by its {@code name}. */
record SeedFile(Path path, String name, String shown) {
  private static final Logger LOG = LoggerFactory.getLogger(SeedFile.class);

  /** What editors and systems leave in a folder, and notes for people. */
  private static final Pattern NO_SEED =
      Pattern.compile(
          "(?i)[.#~].*|.*(~|__|\\.(md|swp|swx|tmp|bak|orig))|readme.*|thumbs\\.db|\\d+");

  /** By name. */
  static List<SeedFile> in(Path folder) {
    if (!Files.isDirectory(folder)) {
      return List.of();
    }
    try (Stream<Path> entries = Files.list(folder)) {
      List<SeedFile> seeds = new ArrayList<>();
      for (SeedFile file :
          entries
              .map(
                  path ->
                      new SeedFile(
                          path,
                          Folders.nameIn(folder, path),
                          "db/seeds/" + Folders.nameIn(folder, path)))
              .filter(one -> !NO_SEED.matcher(one.name()).matches())
              .toList()) {
        if (Files.isRegularFile(file.path) && file.name().matches("(?i).*\\.(sql|csv)")) {
          seeds.add(file);
        } else {
          LOG.warn("{} is not loaded. A seed is a .sql or .csv file directly in db/seeds", file);
        }
      }
      seeds.sort(Comparator.comparing(SeedFile::number).thenComparing(SeedFile::name));
      return seeds;
    } catch (IOException e) {
      throw new StartupException(folder + " cannot be read (" + e + ").", e);
    }
  }

  /**
   * Those that {@code sql_paths} names in Supabase's {@code config.toml}, or else its {@code
   * seed.sql}. A number keeps their order.
   */
  static List<SeedFile> ofSupabase(Path folder) {
    Path config = folder.resolve("config.toml");
    String section =
        Pattern.compile("(?ms)^\\[db\\.seed](.*?)(?:^\\[|\\z)")
            .matcher(
                Files.isRegularFile(config)
                    ? TextFiles.read(config).replaceAll("(?m)^\\s*#.*", "")
                    : "")
            .results()
            .map(found -> found.group(1))
            .findFirst()
            .orElse("");
    Matcher listed = Pattern.compile("(?s)sql_paths\\s*=\\s*\\[(.*?)]").matcher(section);
    List<String> globs =
        section.matches("(?s).*enabled\\s*=\\s*false.*") || !Files.isDirectory(folder)
            ? List.of()
            : listed.find()
                ? Pattern.compile("[\"'](?:\\./)?([^\"']+)[\"']")
                    .matcher(listed.group(1))
                    .results()
                    .map(glob -> glob.group(1))
                    .toList()
                : List.of("seed.sql");
    Set<Path> files = new LinkedHashSet<>();
    for (String glob : globs) {
      try (Stream<Path> all = Files.walk(folder, glob.split("/", -1).length)) {
        all.filter(
                file ->
                    FileSystems.getDefault()
                        .getPathMatcher("glob:" + glob)
                        .matches(folder.relativize(file)))
            .sorted()
            .forEach(files::add);
      } catch (IOException e) {
        throw new StartupException(folder + " cannot be read (" + e + ").", e);
      }
    }
    List<SeedFile> seeds = new ArrayList<>();
    for (Path file : files) {
      String shown = "supabase/" + Folders.nameIn(folder, file);
      seeds.add(new SeedFile(file, "0 " + shown, shown));
    }
    return seeds;
  }

  boolean isCsv() {
    return name().toLowerCase(Locale.ROOT).endsWith(".csv");
  }

  /** The number with which its name begins, or -1. */
  BigInteger number() {
    String digits = name().replaceFirst("(?s)\\D.*", "");
    return new BigInteger(digits.isEmpty() ? "-1" : digits);
  }

  String digest() {
    try {
      return Digests.brief(DigestUtils.digest(DigestUtils.getSha256Digest(), path));
    } catch (IOException e) {
      throw new StartupException(this + " cannot be read (" + e + ").", e);
    }
  }

  @Override
  public String toString() {
    return shown;
  }
}
