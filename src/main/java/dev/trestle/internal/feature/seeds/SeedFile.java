package dev.trestle.internal.feature.seeds;

import dev.trestle.internal.base.text.Digests;
import dev.trestle.service.StartupException;
import java.io.IOException;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.apache.commons.codec.digest.DigestUtils;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A seed's file, as bytes. */
record SeedFile(Path path) {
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
              .map(SeedFile::new)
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

  String name() {
    return String.valueOf(path.getFileName());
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
    return "db/seeds/" + name();
  }
}
