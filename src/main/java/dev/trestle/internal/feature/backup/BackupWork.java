package dev.trestle.internal.feature.backup;

import dev.trestle.internal.store.postgres.PlainSql;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Comparator;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Pattern;

/** One run of the worker {@code backup}. Old archives go only once the new one is whole. */
record BackupWork(Backup backup, Shelf shelf, int keep) {
  private static final DateTimeFormatter STAMP =
      DateTimeFormatter.ofPattern("uuuuMMdd'T'HHmmssSSS'Z'", Locale.ROOT).withZone(ZoneOffset.UTC);

  /**
   * Each name ends with the database's own number, so projects that share a place do not remove one
   * another's.
   */
  Map<String, Object> run() throws IOException {
    String ending;
    try (PlainSql database = new PlainSql(backup.database().connect())) {
      ending =
          "-"
              + database
                  .row("select left(md5(system_identifier::text), 8) from pg_control_system()")
                  .text(0)
              + ".tar.gz";
    }
    String own = "trestle-\\d{8}T\\d{9}Z" + Pattern.quote(ending);
    String name = "trestle-" + STAMP.format(Instant.now()) + ending;
    Path file = shelf.workplace().resolve(name);
    for (String left : shelf.names()) {
      if (left.matches("\\." + own + Pattern.quote(Backup.PARTIAL))) {
        shelf.delete(left);
      }
    }
    long bytes = backup.to(file, megabytes -> {});
    shelf.store(file);
    List<String> old =
        shelf.names().stream()
            .filter(other -> other.matches(own) && !other.equals(name))
            .sorted(Comparator.reverseOrder())
            .skip(keep - 1L)
            .toList();
    for (String other : old) {
      shelf.delete(other);
    }
    return Map.of("name", name, "bytes", bytes, "removed", old);
  }
}
