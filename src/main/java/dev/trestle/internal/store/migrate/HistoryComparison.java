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

/** A folder of migrations beside a history. */
record HistoryComparison(List<Migration> files, List<History.Entry> applied) {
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
    Map<String, History.Entry> byId =
        applied.stream().collect(Collectors.toMap(History.Entry::id, entry -> entry));
    return files.stream()
        .filter(file -> Optional.ofNullable(byId.get(file.id())).filter(file::ranWhole).isPresent())
        .filter(
            file ->
                file.halves().down() != null && !Statements.split(file.halves().down()).isEmpty())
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
    Map<String, History.Entry> byId =
        applied.stream().collect(Collectors.toMap(History.Entry::id, entry -> entry));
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
}
