package dev.trestle.internal.store.migrate;

import dev.trestle.internal.store.migrate.MigrationStatus.State;
import dev.trestle.service.StartupException;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;
import java.util.function.Predicate;
import java.util.stream.Collectors;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** A folder of migrations beside a history. */
record HistoryComparison(List<Migration> files, List<History.Entry> applied) {
  private static final Logger LOG = LoggerFactory.getLogger(Migrator.class);

  List<MigrationStatus> statuses() {
    Set<String> known = files.stream().map(Migration::id).collect(Collectors.toSet());
    Optional<Version> newestFile =
        files.stream()
            .map(Migration::version)
            .filter(Objects::nonNull)
            .max(Comparator.naturalOrder());
    Function<Migration, State> states = states();
    List<MigrationStatus> statuses = new ArrayList<>();
    files.forEach(file -> statuses.add(new MigrationStatus(file.up().file(), states.apply(file))));
    for (History.Entry entry : applied) {
      Version version = entry.version();
      if (version != null && entry.type().equals("SQL") && !known.contains(entry.id())) {
        statuses.add(
            new MigrationStatus(
                entry.file(), reaches(newestFile, version) ? State.MISSING : State.AHEAD));
      }
    }
    return statuses;
  }

  /** The files whose down half ran too, since their marks were not known when they were applied. */
  List<Migration> undoneAtOnce() {
    Map<String, History.Entry> byId = appliedById();
    return files.stream()
        .filter(file -> Optional.ofNullable(byId.get(file.id())).filter(file::ranWhole).isPresent())
        .filter(file -> file.down().isPresent())
        .toList();
  }

  /** What is still to run, unless the folder contradicts the history. */
  List<Migration> pending() {
    String faults =
        statuses().stream()
            .filter(MigrationStatus::blocks)
            .map(MigrationStatus::advice)
            .collect(Collectors.joining("\n"));
    if (!faults.isEmpty()) {
      throw new StartupException(faults + "\nThe database was not changed.");
    }
    Function<Migration, State> states = states();
    return files.stream().filter(file -> states.apply(file) == State.PENDING).toList();
  }

  private Function<Migration, State> states() {
    Map<String, History.Entry> byId = appliedById();
    Optional<Version> baseline = newest(History.Entry::isBaseline);
    Optional<Version> newest = newest(entry -> true);
    return file -> {
      Version version = file.version();
      History.Entry entry = byId.get(file.id());
      boolean same =
          entry != null && (entry.checksum() == file.up().checksum() || file.ranWhole(entry));
      if (same || (version != null && reaches(baseline, version))) {
        return State.APPLIED;
      }
      if (version == null) {
        return State.PENDING;
      }
      if (entry != null) {
        return State.CHANGED;
      }
      return reaches(newest, version) ? State.OUT_OF_ORDER : State.PENDING;
    };
  }

  private Map<String, History.Entry> appliedById() {
    return applied.stream().collect(Collectors.toMap(History.Entry::id, entry -> entry));
  }

  private Optional<Version> newest(Predicate<History.Entry> which) {
    return applied.stream()
        .filter(which)
        .map(History.Entry::version)
        .filter(Objects::nonNull)
        .max(Comparator.naturalOrder());
  }

  private static boolean reaches(Optional<Version> limit, Version version) {
    return limit.isPresent() && limit.get().compareTo(version) >= 0;
  }

  /**
   * Says what a user should hear before the folder is applied. A database that has a history
   * started with this folder before, and goes on doing so.
   */
  void warn(MigrationFolder folder) {
    if (folder.obstacle.isPresent() && applied().isEmpty()) {
      throw new StartupException(folder.obstacle.get());
    }
    folder.obstacle.ifPresent(reason -> LOG.warn("{}", reason));
    folder.passedOver.values().stream()
        .distinct()
        .filter(reason -> !reason.isEmpty())
        .forEach(reason -> LOG.info("{}", reason));
    statuses().stream()
        .filter(status -> status.state() == MigrationStatus.State.AHEAD)
        .forEach(status -> LOG.warn("{}", status.advice()));
    warnOfDownHalves();
  }

  void warnOfDownHalves() {
    for (Migration file : undoneAtOnce()) {
      LOG.warn(
          "{} was applied as one script, so its down half ran too. If what its up half makes is missing, add a migration that makes it.",
          file.up().file());
    }
  }

  /**
   * The pending files. The newest waits while it is as "migrate create" left it. Once applied, it
   * could not be edited.
   */
  List<Migration> toApply() {
    List<Migration> pending = pending();
    Optional<Migration> blank =
        pending.stream()
            .filter(file -> file.version() != null)
            .reduce((earlier, later) -> later)
            .filter(file -> file.up().sql().isBlank());
    blank.ifPresent(file -> LOG.warn("{} has no SQL yet, so it stays pending", file.up().file()));
    return pending.stream().filter(file -> !blank.equals(Optional.of(file))).toList();
  }
}
