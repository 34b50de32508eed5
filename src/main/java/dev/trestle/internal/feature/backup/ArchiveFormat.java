package dev.trestle.internal.feature.backup;

import static java.nio.charset.StandardCharsets.UTF_8;

import java.security.MessageDigest;
import java.util.List;

/**
 * A backup is a tar file, compressed with gzip. Its first entry says which format it has, and its
 * last holds the SHA-256 of the names and the content of all the others, in their order.
 */
final class ArchiveFormat {
  static final int VERSION = 1;
  static final String FIRST = "trestle-backup.json";
  static final String LAST = "trestle-backup.sha256";

  /**
   * All that is taken from the data folder. The database is last, so it is the last to be put in
   * place.
   */
  static final List<String> PARTS =
      List.of("admin-token", "jwt-secret", "postgres-password", "files", "postgres");

  private ArchiveFormat() {}

  /** A folder's name ends with a slash. */
  static void begin(MessageDigest digest, String name, long size) {
    digest.update((name + "\0" + size + "\0").getBytes(UTF_8));
  }
}
