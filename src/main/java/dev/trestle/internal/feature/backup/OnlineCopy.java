package dev.trestle.internal.feature.backup;

import dev.trestle.internal.store.postgres.PlainSql;
import dev.trestle.internal.store.transfer.Transfer;
import dev.trestle.service.StartupException;
import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.nio.file.attribute.FileTime;
import java.time.Instant;
import java.util.function.Predicate;
import java.util.regex.Pattern;
import org.slf4j.LoggerFactory;

/**
 * Copies a data folder whose database is running, by the steps of PostgreSQL's manual. All of them
 * use one connection, whose end also ends the backup and its slot.
 */
record OnlineCopy(PlainSql database, Path folder, ArchiveWriter archive) {
  /** Their content is of no use to another start, or would harm it. */
  private static final Pattern EMPTIED =
      Pattern.compile(
          "postgres/pg_(wal|replslot|dynshmem|notify|serial|snapshots|stat_tmp|subtrans)");

  private static final Pattern LEFT_OUT =
      Pattern.compile(
          "postgres/(postmaster\\.(pid|opts)|server\\.log.*|backup_label.*|backup_manifest|global/pg_control|(.*/)?(pgsql_tmp|pg_internal\\.init)[^/]*)|files/(.*/)?\\.draft[^/]*");

  private static final String SEGMENTS =
      """
      select distinct pg_walfile_name(least(?::pg_lsn + n * size, ?::pg_lsn - 1)) from
        (select pg_size_bytes(current_setting('wal_segment_size')) as size) segment,
        generate_series(0, ceil((?::pg_lsn - ?::pg_lsn) / size)) n
      order by 1""";

  void run() throws IOException {
    requireOneFolder();
    database.rows(Transfer.WITHOUT_TIME_LIMITS, "false");
    // Without a slot, a checkpoint would recycle the log that the copy needs, and nothing would say
    // so.
    database.row(
        "select pg_create_physical_replication_slot('trestle_backup_' || pg_backend_pid(), true, true)");
    String start = database.row("select pg_backup_start('trestle', true)").text(0);
    copy("postgres", file -> true);
    require("postgres/global/pg_control");
    // Uploads are copied before the database's moment, since one may be deleted after it, and again
    // for those that came meanwhile.
    Instant firstPass = Instant.now().minusSeconds(2);
    copy("files", file -> true);
    database.execute("begin isolation level repeatable read; " + Transfer.SESSION);
    new UnloggedTables(database).save(archive, folder);
    PlainSql.Row stop = database.row("select lsn, labelfile from pg_backup_stop(false)");
    database.execute("commit");
    copy("files", file -> !changed(file).isBefore(firstPass));
    // Without its label, the copy would start, and be silently corrupt.
    archive.text("postgres/backup_label", stop.text(1));
    archive.folder("postgres/pg_wal/archive_status");
    for (String segment : database.texts(SEGMENTS, start, stop.text(0), stop.text(0), start)) {
      require("postgres/pg_wal/" + segment);
    }
    if (!database.exists(
        "select from pg_replication_slots where active_pid = pg_backend_pid() and wal_status <> 'lost'")) {
      throw new StartupException(
          "The log that the backup needs was removed meanwhile. Raise max_slot_wal_keep_size.");
    }
    for (String secret : ArchiveFormat.PARTS) {
      if (Files.isRegularFile(folder.resolve(secret))) {
        require(secret);
      }
    }
    archive.finish();
  }

  private void requireOneFolder() {
    if (database.exists("select from pg_tablespace where spcname !~ '^pg_'")) {
      throw new StartupException(
          "The database has a tablespace, which a backup cannot hold. Use pg_basebackup.");
    }
  }

  private void require(String name) throws IOException {
    if (!archive.file(name, folder.resolve(name))) {
      throw new NoSuchFileException(folder.resolve(name).toString());
    }
  }

  private void copy(String name, Predicate<Path> wanted) throws IOException {
    Path path = folder.resolve(name);
    if (LEFT_OUT.matcher(name).matches()) {
      return;
    }
    if (!Files.isDirectory(path)) {
      if (wanted.test(path)) {
        archive.file(name, path);
      }
      return;
    }
    archive.folder(name);
    if (!EMPTIED.matcher(name).matches()) {
      try (DirectoryStream<Path> entries = Files.newDirectoryStream(path)) {
        for (Path entry : entries) {
          copy(name + "/" + entry.getFileName(), wanted);
        }
      } catch (NoSuchFileException dropped) {
        LoggerFactory.getLogger(OnlineCopy.class).debug("{} was removed during the backup", name);
      }
    }
  }

  /** Unlike the time of its content, this one moves when a finished upload is renamed. */
  private static Instant changed(Path file) {
    try {
      return ((FileTime) Files.getAttribute(file, "unix:ctime")).toInstant();
    } catch (IOException gone) {
      return Instant.MIN;
    }
  }
}
