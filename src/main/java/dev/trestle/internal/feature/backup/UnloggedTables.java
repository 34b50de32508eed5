package dev.trestle.internal.feature.backup;

import dev.trestle.internal.store.postgres.Folders;
import dev.trestle.internal.store.postgres.PlainSql;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;
import org.postgresql.PGConnection;
import org.postgresql.copy.CopyManager;

/**
 * Recovery empties unlogged tables and their sequences, so an archive holds their rows beside the
 * database's files.
 */
record UnloggedTables(PlainSql database) {
  /** It has a file for each, named by the OID, which a restore keeps. */
  private static final String FOLDER = "postgres/trestle_unlogged";

  private static final String ALL =
      "select oid, oid::regclass, relkind = 'S' from pg_class where relkind in ('r', 'S') and relpersistence = 'u' order by 3, 1";

  /**
   * Call it in a transaction that lasts to the backup's end, so that nobody can alter them
   * meanwhile.
   */
  void save(ArchiveWriter archive, Path dataFolder) throws IOException {
    for (PlainSql.Row one : database.rows(ALL)) {
      Path rows = Files.createTempFile(dataFolder, ".unlogged", "");
      try {
        try (OutputStream out = new BufferedOutputStream(Files.newOutputStream(rows))) {
          copies()
              .copyOut(
                  "copy "
                      + (one.flag(2)
                          ? "(select last_value, is_called from " + one.text(1) + ")"
                          : one.text(1))
                      + " to stdout",
                  out);
        }
        archive.file(FOLDER + "/" + one.text(0), rows);
      } catch (SQLException e) {
        throw PlainSql.failure(e);
      } finally {
        Files.delete(rows);
      }
    }
  }

  void load(Path dataFolder) throws IOException {
    database.execute("set session_replication_role = replica; set statement_timeout = 0");
    for (PlainSql.Row one : database.rows(ALL)) {
      Path rows = dataFolder.resolve(FOLDER).resolve(one.text(0));
      if (Files.exists(rows) && one.flag(2)) {
        String[] state = Files.readString(rows).strip().split("\t", 2);
        database.rows(
            "select setval(?::regclass, ?::bigint, ?::boolean)", one.text(1), state[0], state[1]);
      } else if (Files.exists(rows)) {
        try (InputStream in = Files.newInputStream(rows)) {
          copies().copyIn("copy " + one.text(1) + " from stdin", in);
        } catch (SQLException e) {
          throw PlainSql.failure(e);
        }
      }
    }
    database.execute("reset session_replication_role");
    Folders.delete(dataFolder.resolve(FOLDER));
  }

  private CopyManager copies() throws SQLException {
    return database.connection().unwrap(PGConnection.class).getCopyAPI();
  }
}
