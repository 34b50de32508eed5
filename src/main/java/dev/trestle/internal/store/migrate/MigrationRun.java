package dev.trestle.internal.store.migrate;

import dev.trestle.service.StartupException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;

/**
 * Applies a list of pending migrations with their callbacks, under the session's lock.
 *
 * @param filling gives a script's placeholders their values
 */
record MigrationRun(
    MigrationSession session,
    History history,
    Map<String, List<Script>> callbacks,
    UnaryOperator<Script> filling) {

  /** The up halves, and then all callbacks. */
  static Stream<Script> scripts(List<Migration> files, Map<String, List<Script>> callbacks) {
    return Stream.concat(
        files.stream().map(Migration::up), callbacks.values().stream().flatMap(List::stream));
  }

  /** Returns the names of the files that it applied. */
  List<String> apply(List<Migration> pending) throws SQLException {
    session.requireRunnable(scripts(pending, callbacks).map(filling).toList());
    List<String> applied = new ArrayList<>();
    try {
      call("beforeValidate", "afterValidate", "beforeMigrate");
      prepareHistory(pending);
      applyAll(pending.stream().filter(migration -> migration.version() != null).toList(), applied);
      if (!pending.isEmpty()) {
        call("afterVersioned", "beforeRepeatables");
      }
      applyAll(pending.stream().filter(migration -> migration.version() == null).toList(), applied);
      if (!applied.isEmpty()) {
        call("afterMigrateApplied");
      }
      call("afterMigrate");
      return applied;
    } catch (StartupException e) {
      throw applied.isEmpty()
          ? e
          : new StartupException(e.getMessage() + "\n" + appliedSoFar(applied), e);
    }
  }

  /** Records them as applied, without running them. */
  List<String> record(List<Migration> pending) throws SQLException {
    prepareHistory(pending);
    return session.inTransaction(
        () -> {
          for (Migration migration : pending) {
            history.add(session.connection, migration, Duration.ZERO);
          }
          return pending.stream().map(migration -> migration.up().file()).toList();
        });
  }

  private void prepareHistory(List<Migration> pending) throws SQLException {
    if (!pending.isEmpty()) {
      session.inTransaction(
          () -> {
            history.create(session.connection);
            history.forgetFailures(session.connection);
            return true;
          });
    }
  }

  private void applyAll(List<Migration> migrations, List<String> applied) throws SQLException {
    for (Migration migration : migrations) {
      long started = System.nanoTime();
      List<Script> scripts = new ArrayList<>(callbacksOf("beforeEachMigrate"));
      scripts.add(migration.up());
      scripts.addAll(callbacksOf("afterEachMigrate"));
      scripts.replaceAll(filling);
      MigrationSession.Recording record =
          () ->
              history.add(
                  session.connection, migration, Duration.ofNanos(System.nanoTime() - started));
      if (session.run(scripts, () -> history.has(session.connection, migration), record)) {
        applied.add(migration.up().file());
      }
    }
  }

  private void call(String... events) throws SQLException {
    for (Script script : callbacksOf(events)) {
      session.run(List.of(filling.apply(script)), () -> false, () -> {});
    }
  }

  private List<Script> callbacksOf(String... events) {
    return Stream.of(events)
        .flatMap(event -> callbacks.getOrDefault(event, List.of()).stream())
        .toList();
  }

  private static String appliedSoFar(List<String> applied) {
    return applied.size() == 1
        ? applied.get(0) + " was applied before it, and stays."
        : applied.size()
            + " files were applied before it, and stay: "
            + applied.get(0)
            + " to "
            + applied.get(applied.size() - 1)
            + ".";
  }
}
