package dev.trestle.internal.feature.backup;

import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.store.postgres.ConnectionInfo;
import dev.trestle.internal.store.postgres.DataDir;
import dev.trestle.internal.store.postgres.Folders;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.service.StartupException;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.OpenOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermission;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.function.LongConsumer;
import java.util.regex.Pattern;
import org.apache.commons.codec.digest.DigestUtils;

/** Makes one archive. It gets its name only once it has been read back whole. */
record Backup(ConnectionInfo database, DataDir dataDir) {
  private static final String PARTIAL = ".partial";
  private static final DateTimeFormatter STAMP =
      DateTimeFormatter.ofPattern("uuuuMMdd'T'HHmmssSSS'Z'", Locale.ROOT).withZone(ZoneOffset.UTC);

  /** {@code progress} hears of megabytes. Returns the archive's size. */
  long to(Path file, LongConsumer progress) {
    requireFree(file);
    Path draft = file.resolveSibling("." + file.getFileName() + PARTIAL);
    Set<PosixFilePermission> ownerOnly = PosixFilePermissions.fromString("rw-------");
    Set<OpenOption> options =
        Set.of(StandardOpenOption.CREATE, StandardOpenOption.WRITE, LinkOption.NOFOLLOW_LINKS);
    try (FileChannel channel =
        FileChannel.open(draft, options, PosixFilePermissions.asFileAttribute(ownerOnly))) {
      if (channel.tryLock() == null) {
        throw new StartupException("Another backup is writing " + file + ". Choose another name.");
      }
      try (PlainSql session = new PlainSql(database.connect())) {
        Files.setPosixFilePermissions(draft, ownerOnly);
        new OnlineCopy(
                session,
                dataDir.path(),
                new ArchiveWriter(Channels.newOutputStream(channel.truncate(0)), progress))
            .run();
        channel.force(true);
        new ArchiveReader(draft, megabytes -> {}).read(ArchiveReader.Sink.NOWHERE);
        Files.move(draft, file);
        Folders.sync(Objects.requireNonNull(file.getParent()));
        return Files.size(file);
      } finally {
        Files.deleteIfExists(draft);
      }
    } catch (IOException e) {
      throw new StartupException(
          (Problems.isDiskFull(e)
                  ? "The disk of " + file + " is full."
                  : "Cannot write " + file + " (" + e + ").")
              + " No backup was made.",
          e);
    }
  }

  /**
   * Makes one run of the worker {@code backup}. Old archives go only once the new one is whole.
   *
   * <p>Each name ends with the data folder's own mark, which is in no archive. So neither another
   * project nor a restored copy removes this one's archives.
   */
  Map<String, Object> rotate(ArchiveStore archives, int keep) throws IOException {
    String mark = DigestUtils.sha256Hex(dataDir.secret("backup-mark").reveal()).substring(0, 8);
    String ending = "-" + mark + ".tar.gz";
    String own = "trestle-\\d{8}T\\d{9}Z" + Pattern.quote(ending);
    String name = "trestle-" + STAMP.format(Instant.now()) + ending;
    Path file = archives.workingFolder().resolve(name);
    for (String left : archives.names()) {
      if (left.matches("\\." + own + Pattern.quote(PARTIAL))) {
        archives.delete(left);
      }
    }
    long bytes = to(file, megabytes -> {});
    archives.store(file);
    List<String> old =
        archives.names().stream()
            .filter(other -> other.matches(own) && !other.equals(name))
            .sorted(Comparator.reverseOrder())
            .skip(keep - 1L)
            .toList();
    for (String other : old) {
      archives.delete(other);
    }
    return Map.of("name", name, "bytes", bytes, "removed", old);
  }

  /** About as many megabytes as are read. */
  long size() {
    try (PlainSql session = new PlainSql(database.connect())) {
      return session
          .row("select (sum(pg_database_size(oid)) / 1048576)::bigint + 16 from pg_database")
          .number(0);
    }
  }

  private void requireFree(Path file) {
    if (Files.exists(file, LinkOption.NOFOLLOW_LINKS)) {
      throw new StartupException(
          file + " exists, and a backup overwrites nothing. Name a new file.");
    }
    Path folder = file.getParent();
    if (folder == null || !Files.isDirectory(folder)) {
      throw new StartupException(
          "The folder " + folder + " does not exist. Make it, or name another.");
    }
    if (ArchiveFormat.PARTS.stream()
        .anyMatch(
            part -> Folders.real(folder).startsWith(Folders.real(dataDir.path().resolve(part))))) {
      throw new StartupException(file + " lies in what is backed up. Name a file elsewhere.");
    }
  }
}
