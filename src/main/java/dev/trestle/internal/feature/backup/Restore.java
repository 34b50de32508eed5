package dev.trestle.internal.feature.backup;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import dev.trestle.internal.base.errors.Problems;
import dev.trestle.internal.store.postgres.DataDir;
import dev.trestle.internal.store.postgres.EmbeddedPostgres;
import dev.trestle.internal.store.postgres.Folders;
import dev.trestle.internal.store.postgres.OwnSql;
import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.service.StartupException;
import java.io.IOException;
import java.io.OutputStream;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.FileAttribute;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.EnumSet;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.LongConsumer;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Unpacks an archive inside the data folder, starts its database once, and only then puts it in
 * place.
 */
record Restore(DataDir dataDir) {
  private static final Logger LOG = LoggerFactory.getLogger(Restore.class);
  private static final String LOCK = ".gitignore";

  /**
   * Settings by which the copy would write elsewhere, or run a program, as into the original's
   * archive of logs.
   */
  private static final Pattern OUTWARD =
      Pattern.compile(
          "(?im)^[^\\S\\n]*+(include\\w*|data_directory|\\w+_command|archive_(mode|library)|(config|hba|ident|external_pid)_file|log_(directory|filename)"
              + "|unix_socket_directories(?![^\\S\\n]*=[^\\S\\n]*''))\\b.*");

  /** {@code progress} hears of the archive's megabytes. */
  void from(Path archive, LongConsumer progress) {
    try {
      requireEmpty();
      try (FileChannel lock = FileChannel.open(dataDir.resolve(LOCK), StandardOpenOption.WRITE)) {
        if (lock.tryLock() == null) {
          throw new StartupException("Another restore is filling " + dataDir.path() + ".");
        }
        fill(new ArchiveReader(archive, progress));
      }
    } catch (IOException e) {
      throw new StartupException(
          (Problems.isDiskFull(e)
                  ? "The disk of " + dataDir.path() + " is full."
                  : "Cannot fill " + dataDir.path() + " (" + e + ").")
              + " Nothing was restored.",
          e);
    } catch (StartupException e) {
      throw new StartupException(e.getMessage() + " Nothing was restored.", e);
    }
  }

  private Path draft() {
    return dataDir.path().resolve(DataDir.RESTORING);
  }

  /** What a restore that was cut off has left does not count. */
  private void requireEmpty() throws IOException {
    if (!Files.exists(dataDir.path())) {
      return;
    }
    boolean cutOff = Files.exists(draft());
    try (Stream<Path> entries = Files.list(dataDir.path())) {
      for (String name :
          entries.map(entry -> String.valueOf(entry.getFileName())).sorted().toList()) {
        boolean restored = ArchiveFormat.PARTS.contains(name) || name.equals("postgres.lock");
        boolean leftOver = cutOff && restored && !name.equals("postgres");
        if (!leftOver && !Set.of(LOCK, "lost+found", DataDir.RESTORING).contains(name)) {
          throw new StartupException(
              dataDir.path()
                  + " is not empty: it has "
                  + name
                  + ". Move it aside, or set DATA_DIR to a new folder.");
        }
      }
    }
  }

  private void fill(ArchiveReader archive) throws IOException {
    clear();
    boolean whole = false;
    try {
      Files.createDirectory(draft());
      archive.read(this::create);
      if (!Files.isRegularFile(draft().resolve("postgres/backup_label"))) {
        throw new StartupException(archive.archive() + " holds no database.");
      }
      keepInside("postgresql.conf");
      keepInside("postgresql.auto.conf");
      recover();
      for (String part : ArchiveFormat.PARTS) {
        if (Files.exists(draft().resolve(part))) {
          Files.move(
              draft().resolve(part), dataDir.path().resolve(part), StandardCopyOption.ATOMIC_MOVE);
        }
      }
      whole = true;
      Folders.sync(dataDir.path());
      Folders.delete(draft());
    } finally {
      if (!whole) {
        clear();
      }
    }
  }

  private void clear() throws IOException {
    if (Files.exists(draft())) {
      EmbeddedPostgres.stopIn(new DataDir(draft()));
      for (String part : ArchiveFormat.PARTS) {
        Folders.delete(dataDir.path().resolve(part));
      }
      Folders.delete(draft());
    }
  }

  /** PostgreSQL syncs its own folder when it recovers. */
  private OutputStream create(String name) throws IOException {
    Path path = draft().resolve(name);
    Files.createDirectories(
        name.endsWith("/") ? path : Objects.requireNonNull(path.getParent()),
        permitting("rwx------"));
    if (name.endsWith("/")) {
      return OutputStream.nullOutputStream();
    }
    Set<StandardOpenOption> options =
        EnumSet.of(
            StandardOpenOption.CREATE,
            StandardOpenOption.TRUNCATE_EXISTING,
            StandardOpenOption.WRITE);
    FileChannel channel = FileChannel.open(path, options, permitting("rw-------"));
    return new org.apache.commons.io.output.ProxyOutputStream(Channels.newOutputStream(channel)) {
      @Override
      public void close() throws IOException {
        try (channel) {
          if (!name.startsWith("postgres/")) {
            channel.force(true);
          }
        }
      }
    };
  }

  private void keepInside(String name) throws IOException {
    Path file = draft().resolve("postgres").resolve(name);
    if (Files.isRegularFile(file)) {
      Files.writeString(
          file,
          OUTWARD
              .matcher(Files.readString(file, ISO_8859_1))
              .replaceAll(
                  line -> {
                    LOG.warn(
                        "{} in postgres/{} points outside the data folder, so it is switched off",
                        line.group(1),
                        name);
                    return "# $0";
                  }),
          ISO_8859_1);
    }
  }

  /**
   * The log of changes gets new marks, so that a client which has seen a later state is told to
   * start over.
   */
  private void recover() throws IOException {
    try (EmbeddedPostgres server = EmbeddedPostgres.open(new DataDir(draft()), Optional::empty);
        PlainSql database = new PlainSql(server.connection().connect())) {
      new UnloggedTables(database).load(draft());
      for (OwnSql own : OwnSql.allIn(database)) {
        if (database.exists(
            "select from pg_tables where schemaname = ? and tablename = 'changes'", own.schema())) {
          database.execute(
              own.apply(
                  "update trestle.changes set mark = gen_random_uuid() where mark is not null"));
        }
      }
    }
  }

  private static FileAttribute<?> permitting(String permissions) {
    return PosixFilePermissions.asFileAttribute(PosixFilePermissions.fromString(permissions));
  }
}
