package dev.trestle.internal.feature.seeds;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.feature.BackgroundCall;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.feature.SeedLoader;
import dev.trestle.internal.rows.engine.RowStore;
import dev.trestle.internal.rows.engine.Rows;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.migrate.SeedScript;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.StartupException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.ResultSet;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Supplier;
import org.jooq.exception.DataAccessException;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Loads seeds in one transaction, and notes each in {@code trestle.seeds}, so that none adds its
 * rows twice.
 */
record Seeds(Installation app, Path folder) implements SeedLoader {
  private static final Logger LOG = LoggerFactory.getLogger(Seeds.class);
  private static final String NO_LONGER_NEW = "delete from trestle.seeds where file = ''";
  private static final String NOTE =
      """
      insert into trestle.seeds values (?, ?, ?, ?)
      on conflict (file) do update set bytes = excluded.bytes, digest = excluded.digest, parts = excluded.parts""";

  /** A file as it was loaded. */
  private record Loaded(long bytes, String digest, long parts) {
    boolean begins(SeedFile file) {
      return file.size() >= bytes && file.digest(bytes).equals(digest);
    }

    boolean matches(SeedFile file) {
      return file.size() == bytes && begins(file);
    }
  }

  @Override
  public List<String> load(boolean refill) {
    List<SeedFile> files = SeedFile.in(folder);
    if (files.isEmpty()) {
      return List.of();
    }
    app.node().ownSchema().require("Seeds");
    return !refill && isCurrent(files, loaded())
        ? List.of()
        : inOneTransaction(() -> load(files, refill));
  }

  /** A seed that fails leaves the database new, for the next start. */
  void loadIfNew() {
    if (Files.isDirectory(folder) && loaded().containsKey("")) {
      inOneTransaction(() -> load(SeedFile.in(folder), false))
          .forEach(name -> LOG.info("Loaded {}", name));
    } else {
      markUsed();
    }
  }

  void markUsed() {
    database().update(NO_LONGER_NEW, List.of());
  }

  private List<String> inOneTransaction(Supplier<List<String>> work) {
    try {
      List<String> names =
          database()
              .asJob(Duration.ofDays(1), () -> database().inOwnSession(connection -> work.get()));
      app.api().get().rows().changes().wroteEverything();
      return names;
    } catch (StartupException | DataAccessException e) {
      throw new StartupException(e.getMessage() + "\nNo seed was loaded.", e);
    }
  }

  private List<String> load(List<SeedFile> files, boolean refill) {
    database().update("lock table trestle.seeds in exclusive mode", List.of());
    markUsed();
    Map<String, Loaded> loaded = loaded();
    RowStore store = app.versions().withAllTables().rows();
    Rows rows = store.as(Identity.SYSTEM, new BackgroundCall(app.services()));
    List<Seed> seeds = new ArrayList<>();
    for (SeedFile file : files) {
      if (refill || !isCurrent(List.of(file), loaded)) {
        seeds.add(
            file.isCsv()
                ? CsvSeed.of(file, store, rows)
                : new SqlSeed(
                    file,
                    new SeedScript(file.path(), file.toString()),
                    store.model().catalog(),
                    database()));
      }
    }
    seeds.stream()
        .filter(seed -> loaded.containsKey(seed.file().name()) && hasLostItsRows(seed))
        .forEach(seed -> loaded.remove(seed.file().name()));
    seeds.removeIf(seed -> isCurrent(List.of(seed.file()), loaded));
    List<Seed> ordered = SeedOrder.of(seeds);
    ordered.forEach(seed -> load(seed, loaded.get(seed.file().name())));
    database().update("set constraints all immediate", List.of());
    return ordered.stream().map(seed -> seed.file().toString()).toList();
  }

  private void load(Seed seed, @Nullable Loaded before) {
    SeedFile file = seed.file();
    long bytes = file.size();
    String digest = file.digest(bytes);
    long parts =
        before == null || before.parts == 0
            ? seed.load(0)
            : before.begins(file) && file.breaksAt(before.bytes)
                ? seed.load(before.parts)
                : seed.loadAgain();
    database()
        .update(NOTE, List.of(file.name(), Long.toString(bytes), digest, Long.toString(parts)));
  }

  private boolean hasLostItsRows(Seed seed) {
    Set<TableName> tables = seed.fills();
    return !tables.isEmpty()
        && tables.stream()
            .noneMatch(
                table ->
                    database()
                        .query(
                            "select from " + table.sql() + " limit 1", List.of(), ResultSet::next));
  }

  private static boolean isCurrent(List<SeedFile> files, Map<String, Loaded> loaded) {
    return files.stream()
        .allMatch(
            file ->
                Optional.ofNullable(loaded.get(file.name()))
                    .filter(known -> known.matches(file))
                    .isPresent());
  }

  private Map<String, Loaded> loaded() {
    return database()
        .query(
            "select file, bytes, digest, parts from trestle.seeds",
            List.of(),
            rows -> {
              Map<String, Loaded> loaded = new HashMap<>();
              while (rows.next()) {
                loaded.put(
                    rows.getString(1),
                    new Loaded(rows.getLong(2), rows.getString(3), rows.getLong(4)));
              }
              return loaded;
            });
  }

  private Database database() {
    return app.node().database();
  }
}
