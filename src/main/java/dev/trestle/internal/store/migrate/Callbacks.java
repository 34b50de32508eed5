package dev.trestle.internal.store.migrate;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Flyway's SQL callbacks, which are named after their event, as {@code afterMigrate__grants.sql}
 * is.
 */
final class Callbacks {
  private static final Pattern NAME =
      Pattern.compile(
          "((?:before|after)(?:Each)?(?:Migrate|Undo|Clean|Info|Validate|Baseline|Repair|Connect|Versioned|Repeatables|CreateSchema)"
              + "(?:Applied|Statement|OperationFinish)?(?:Error)?)(?:__.*)?\\.sql");
  private static final Set<String> RUN =
      Set.of(
          "beforeValidate",
          "afterValidate",
          "beforeMigrate",
          "beforeEachMigrate",
          "afterEachMigrate",
          "afterVersioned",
          "beforeRepeatables",
          "afterMigrateApplied",
          "afterMigrate");

  /**
   * Leaving these out would give another database. Those of other commands, and of failures, have
   * no occasion here.
   */
  private static final Pattern UNSUPPORTED =
      Pattern.compile("afterConnect|(before|after)EachMigrateStatement");

  private final Map<String, List<Script>> byEvent = new HashMap<>();

  static Optional<String> eventOf(String fileName) {
    Matcher name = NAME.matcher(fileName);
    return name.matches() ? Optional.of(name.group(1)) : Optional.empty();
  }

  static boolean runs(String event) {
    return RUN.contains(event);
  }

  static boolean isUnsupported(String event) {
    return UNSUPPORTED.matcher(event).matches();
  }

  void add(String event, Script script) {
    byEvent.computeIfAbsent(event, unused -> new ArrayList<>()).add(script);
  }

  List<Script> of(String... events) {
    return Stream.of(events)
        .flatMap(event -> byEvent.getOrDefault(event, List.of()).stream())
        .toList();
  }

  List<Script> all() {
    return byEvent.values().stream().flatMap(List::stream).toList();
  }
}
