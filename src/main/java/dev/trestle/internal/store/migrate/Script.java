package dev.trestle.internal.store.migrate;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.base.text.Names;
import java.util.zip.CRC32;

/**
 * One direction of a migration.
 *
 * @param file its path below the migrations folder
 * @param firstLine the line of that file at which {@code sql} starts
 * @param transactional false if the file asks to run outside a transaction
 */
record Script(String file, String sql, int firstLine, boolean transactional) {
  /** Flyway's own sum, blind to line ends, so that a history which Flyway wrote stays valid. */
  int checksum() {
    CRC32 sum = new CRC32();
    sql.lines().forEach(line -> sum.update(line.getBytes(UTF_8)));
    return (int) sum.getValue();
  }

  Script withSql(String text) {
    return new Script(file, text, firstLine, transactional);
  }

  Script outsideTransaction() {
    return new Script(file, sql, firstLine, false);
  }

  int lineAt(int offset) {
    return firstLine + (int) sql.chars().limit(offset).filter(c -> c == '\n').count();
  }

  /** Such a script means to fail, or to wait, where a lock is held. */
  boolean limitsOwnWaits() {
    return Names.mentions(sql, "lock_timeout") || Names.mentions(sql, "nowait");
  }
}
