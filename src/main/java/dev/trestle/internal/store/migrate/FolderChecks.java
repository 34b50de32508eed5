package dev.trestle.internal.store.migrate;

import dev.trestle.service.StartupException;
import java.util.List;
import java.util.Optional;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** What a user should hear of a folder before it is applied. */
final class FolderChecks {
  private static final Logger LOG = LoggerFactory.getLogger(Migrator.class);

  private FolderChecks() {}

  /** A database that has a history started with this folder before, and goes on doing so. */
  static void warn(HistoryComparison comparison, MigrationFolder folder) {
    if (folder.obstacle.isPresent() && comparison.applied().isEmpty()) {
      throw new StartupException(folder.obstacle.get());
    }
    folder.obstacle.ifPresent(reason -> LOG.warn("{}", reason));
    folder.passedOver.values().stream()
        .distinct()
        .filter(reason -> !reason.isEmpty())
        .forEach(reason -> LOG.info("{}", reason));
    comparison.statuses().stream()
        .filter(status -> status.state() == MigrationStatus.State.AHEAD)
        .forEach(status -> LOG.warn("{}", status.advice()));
    warnOfDownHalves(comparison);
  }

  static void warnOfDownHalves(HistoryComparison comparison) {
    for (Migration file : comparison.undoneAtOnce()) {
      LOG.warn(
          "{} was applied as one script, so its down half ran too. If what its up half makes is missing, add a migration that makes it.",
          file.up().file());
    }
  }

  /**
   * The newest file waits while it is as "migrate create" left it. Once applied, it could not be
   * edited.
   */
  static List<Migration> written(List<Migration> pending) {
    Optional<Migration> blank =
        pending.stream()
            .filter(file -> file.version() != null)
            .reduce((earlier, later) -> later)
            .filter(file -> file.up().sql().isBlank());
    blank.ifPresent(file -> LOG.warn("{} has no SQL yet, so it stays pending", file.up().file()));
    return pending.stream().filter(file -> !blank.equals(Optional.of(file))).toList();
  }
}
