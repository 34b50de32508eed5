package dev.trestle.internal.store.migrate;

import dev.trestle.service.StartupException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.Comparator;
import java.util.List;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;

/**
 * Makes a development database agree with a folder whose applied migrations were edited: undoes
 * them, and applies them anew.
 */
public record Redo(Migrator migrator, MigrationSource source, DownHalves kept) {
  /**
   * Where the folder contradicts the history.
   *
   * @param causes the files that do
   * @param undone those that would be undone, the latest first
   * @param stuck those among them that have no down half
   */
  public record Conflict(List<MigrationStatus> causes, List<String> undone, List<String> stuck) {}

  /** It also notes the down halves of the files that still match. */
  public Optional<Conflict> conflict() {
    if (source.changelog().isPresent()) {
      return Optional.empty();
    }
    MigrationFolder folder = MigrationFolder.read(source.folder());
    return migrator.locked(() -> conflict(migrator.compare(source, folder)));
  }

  /**
   * Does nothing unless the conflict is still the one that was agreed to. Returns what it has
   * applied.
   */
  public List<String> resolve(Conflict agreed) {
    MigrationFolder folder = MigrationFolder.read(source.folder());
    return migrator.locked(
        () -> {
          HistoryComparison comparison = migrator.compare(source, folder);
          return conflict(comparison).filter(agreed::equals).isPresent()
              ? redo(comparison, agreed)
              : List.of();
        });
  }

  private Optional<Conflict> conflict(HistoryComparison comparison) {
    List<MigrationStatus> statuses = comparison.statuses();
    for (int i = 0; i < comparison.files().size(); i++) {
      if (statuses.get(i).state() == MigrationStatus.State.APPLIED
          && comparison.files().get(i).version() != null) {
        kept.keep(comparison.files().get(i));
      }
    }
    List<MigrationStatus> causes = statuses.stream().filter(MigrationStatus::blocks).toList();
    List<History.Entry> undone = toUndo(comparison, causes);
    return causes.isEmpty()
        ? Optional.empty()
        : Optional.of(
            new Conflict(
                causes,
                undone.stream().map(History.Entry::file).toList(),
                undone.stream()
                    .filter(entry -> downOf(entry).isEmpty())
                    .map(History.Entry::file)
                    .toList()));
  }

  /** Everything from the earliest conflict on. */
  private static List<History.Entry> toUndo(
      HistoryComparison comparison, List<MigrationStatus> causes) {
    Set<String> blocking = causes.stream().map(MigrationStatus::file).collect(Collectors.toSet());
    Optional<Version> earliest =
        Stream.concat(
                comparison.files().stream()
                    .filter(file -> blocking.contains(file.up().file()))
                    .map(Migration::version),
                comparison.applied().stream()
                    .filter(entry -> blocking.contains(entry.file()))
                    .map(History.Entry::version))
            .filter(Objects::nonNull)
            .min(Comparator.naturalOrder());
    List<History.Entry> entries = new ArrayList<>(comparison.applied());
    entries.removeIf(
        entry ->
            entry.version() == null
                || earliest.isEmpty()
                || entry.version().compareTo(earliest.get()) < 0);
    Collections.reverse(entries);
    return entries;
  }

  private Optional<Script> downOf(History.Entry entry) {
    return kept.find(entry.id(), entry.checksum());
  }

  /** In one transaction where it can be, so that a mistake in the new text costs no row. */
  private List<String> redo(HistoryComparison comparison, Conflict conflict) throws SQLException {
    MigrationSession session = migrator.session;
    History history = session.history();
    Placeholders placeholders = new Placeholders(source, session.connection, history);
    List<History.Entry> undone = toUndo(comparison, conflict.causes);
    List<History.Entry> left =
        comparison.applied().stream()
            .filter(entry -> entry.version() != null && !undone.contains(entry))
            .toList();
    List<Migration> again =
        new HistoryComparison(comparison.files(), left)
            .toApply().stream().filter(file -> file.version() != null).toList();
    for (Migration file : again) {
      if (file.halves().refusal() != null) {
        throw new StartupException(file.halves().refusal());
      }
    }
    List<Script> downs =
        undone.stream().map(entry -> placeholders.fill(downOf(entry).orElseThrow())).toList();
    List<Script> all =
        Stream.concat(downs.stream(), again.stream().map(file -> placeholders.fill(file.up())))
            .toList();
    // What a repeatable file made may have gone with a table.
    List<History.Entry> forgotten =
        comparison.applied().stream().filter(entry -> !left.contains(entry)).toList();
    if (session.runAtOnce(all, () -> rewrite(history, forgotten, again))) {
      return again.stream().map(file -> file.up().file()).toList();
    }
    session.requireRunnable(all);
    for (int i = 0; i < downs.size(); i++) {
      List<History.Entry> gone = i + 1 < downs.size() ? List.of(undone.get(i)) : forgotten;
      session.run(List.of(downs.get(i)), () -> false, () -> rewrite(history, gone, List.of()));
    }
    return List.of();
  }

  private void rewrite(History history, List<History.Entry> forgotten, List<Migration> added)
      throws SQLException {
    for (History.Entry entry : forgotten) {
      history.forget(migrator.session.connection, entry);
    }
    for (Migration file : added) {
      history.add(migrator.session.connection, file, Duration.ZERO);
    }
  }
}
