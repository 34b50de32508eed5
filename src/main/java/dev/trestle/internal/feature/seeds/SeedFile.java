package dev.trestle.internal.feature.seeds;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.trestle.internal.base.text.Digests;
import dev.trestle.service.StartupException;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.math.BigInteger;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.DigestOutputStream;
import java.security.MessageDigest;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.regex.Pattern;
import java.util.stream.Stream;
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

  long size() {
    return path.toFile().length();
  }

  /** Of its first bytes. */
  String digest(long bytes) {
    MessageDigest digest = Digests.sha256();
    try (InputStream in = Files.newInputStream(path);
        OutputStream sink = new DigestOutputStream(OutputStream.nullOutputStream(), digest)) {
      org.apache.commons.io.IOUtils.copyLarge(in, sink, 0, bytes);
      return Digests.brief(digest.digest());
    } catch (IOException e) {
      throw unreadable(e);
    }
  }

  /** Whether a row or a statement ends there, so that what follows is new ones. */
  boolean breaksAt(long offset) {
    try (InputStream in = Files.newInputStream(path)) {
      in.skipNBytes(Math.max(0, offset - 128));
      String before =
          new String(in.readNBytes((int) Math.min(offset, 128)), ISO_8859_1).replace("\0", "");
      String after = new String(in.readNBytes(2), ISO_8859_1).replace("\0", "");
      return isCsv()
          ? before.matches("(?s).*[\r\n]") || after.matches("(?s)[\r\n].*")
          : before.matches("(?s).*(;|\n\\\\\\.)(\\s|--[^\n]*\n)*");
    } catch (IOException e) {
      throw unreadable(e);
    }
  }

  StartupException cannotRepeat(String fix) {
    return new StartupException(
        this
            + " has changed since it was loaded, and loading it again would add rows twice. "
            + fix
            + " Or start afresh with: db reset --yes");
  }

  private StartupException unreadable(IOException cause) {
    return new StartupException(this + " cannot be read (" + cause + ").", cause);
  }

  @Override
  public String toString() {
    return "db/seeds/" + name();
  }
}
