package dev.trestle.internal.feature.seeds;

import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.StartupException;
import java.sql.ResultSet;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.slf4j.LoggerFactory;

/** One loading of seeds, in the thread's transaction. No seed adds its rows twice. */
final class SeedRun {
  private final Database database;
  private final Ledger ledger;
  private final Map<String, Ledger.Entry> known;
  private final List<Seed> seeds;

  SeedRun(Database database, List<Seed> seeds) {
    this.database = database;
    this.seeds = SeedOrder.of(seeds);
    ledger = new Ledger(database);
    known = ledger.read();
  }

  /** Returns those that it has loaded. */
  List<String> run(boolean refill) {
    seeds.forEach(this::followRename);
    Set<TableName> leftEmpty =
        refill ? Set.of() : empty(seeds.stream().flatMap(seed -> seed.fills().stream()));
    List<String> loaded = new ArrayList<>();
    for (Seed seed : seeds) {
      Ledger.Entry now =
          new Ledger.Entry(seed.file().digest(), Ledger.Parts.of(seed, Long.MAX_VALUE));
      if (load(seed, now.parts(), leftEmpty)) {
        loaded.add(seed.file().toString());
      }
      ledger.note(seed.file().name(), now);
    }
    database.runDeferredChecks();
    return loaded;
  }

  private void followRename(Seed seed) {
    Set<String> names = seeds.stream().map(one -> one.file().name()).collect(Collectors.toSet());
    if (known.containsKey(seed.file().name())) {
      return;
    }
    for (String old : List.copyOf(known.keySet())) {
      Ledger.Parts parts = Objects.requireNonNull(known.get(old)).parts();
      if (!names.contains(old) && parts.count() > 0 && parts.begin(seed)) {
        known.put(seed.file().name(), Objects.requireNonNull(known.remove(old)));
        ledger.forget(old);
        return;
      }
    }
  }

  /** A table that was empty before this run may have been emptied on purpose. */
  private boolean load(Seed seed, Ledger.Parts parts, Set<TableName> leftEmpty) {
    Ledger.Entry before = known.get(seed.file().name());
    Set<TableName> empty = empty(seed.fills().stream());
    boolean edited = before == null || !before.parts().equals(parts);
    if (!edited && leftEmpty.containsAll(empty)) {
      return false;
    }
    if (before == null || (!empty.isEmpty() && empty.equals(seed.fills()))) {
      seed.load(0);
    } else if (edited && before.parts().begin(seed)) {
      seed.load(before.parts().count());
    } else {
      return loadAgain(seed, edited);
    }
    return true;
  }

  private boolean loadAgain(Seed seed, boolean edited) {
    List<String> failures = new ArrayList<>();
    for (Runnable way : seed.waysToLoadAgain()) {
      try {
        return database.undoable(() -> requireRepeatable(seed, way));
      } catch (StartupException e) {
        failures.add(e.getMessage() + "\n");
      }
    }
    String advice =
        "To load it again, give its rows keys"
            + (seed.file().isCsv() ? "" : " and its inserts an on conflict clause")
            + ", or start afresh with: db reset --yes";
    if (edited) {
      throw new StartupException(
          failures.stream().findFirst().orElse(twice(seed) + "\n")
              + "It has changed since it was loaded. "
              + advice);
    }
    LoggerFactory.getLogger(SeedRun.class)
        .warn("Some rows of {} are gone, and some are not. {}", seed.file(), advice);
    return false;
  }

  /** No text tells whether a seed can run twice, so it is tried. */
  private boolean requireRepeatable(Seed seed, Runnable way) {
    way.run();
    long once = rows(seed);
    database.update("savepoint trestle_seed", List.of());
    way.run();
    if (rows(seed) > once) {
      throw new StartupException(twice(seed));
    }
    database.update("rollback to trestle_seed", List.of());
    return true;
  }

  private static String twice(Seed seed) {
    return seed.file() + " would add rows twice.";
  }

  private long rows(Seed seed) {
    return seed.mayFill().stream()
        .mapToLong(
            table ->
                database.query(
                    "select count(*) from " + table.sql(),
                    List.of(),
                    row -> row.next() ? row.getLong(1) : 0))
        .sum();
  }

  private Set<TableName> empty(Stream<TableName> tables) {
    return tables
        .distinct()
        .filter(
            table ->
                !database.query(
                    "select from " + table.sql() + " limit 1", List.of(), ResultSet::next))
        .collect(Collectors.toSet());
  }
}
