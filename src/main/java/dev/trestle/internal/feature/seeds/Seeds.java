package dev.trestle.internal.feature.seeds;

import dev.trestle.internal.base.access.Identity;
import dev.trestle.internal.base.text.ProjectFiles;
import dev.trestle.internal.feature.Definition;
import dev.trestle.internal.feature.Installation;
import dev.trestle.internal.feature.SeedLoader;
import dev.trestle.internal.rows.RowStore;
import dev.trestle.internal.rows.Rows;
import dev.trestle.internal.rows.model.RowSecurity;
import dev.trestle.internal.server.BackgroundCall;
import dev.trestle.internal.store.migrate.SeedScript;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.service.StartupException;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.stream.Stream;
import org.jooq.exception.DataAccessException;
import org.slf4j.LoggerFactory;

/** Loads the seeds of a folder in one transaction. */
record Seeds(Installation app, Definition definition) implements SeedLoader {
  private static final String NEW_DATABASE = "";

  @Override
  public List<String> load(boolean refill) {
    List<SeedFile> files = files();
    if (files.isEmpty()) {
      return List.of();
    }
    app.node().ownSchema().require("Seeds");
    Map<String, Ledger.Entry> known = ledger().read();
    boolean current =
        files.stream()
            .allMatch(
                file ->
                    Optional.ofNullable(known.get(file.name()))
                        .filter(entry -> entry.digest().equals(file.digest()))
                        .isPresent());
    return current && !refill ? List.of() : inOneTransaction(files, refill);
  }

  /** A seed that fails leaves the database new, for the next start. */
  void loadIfNew() {
    List<SeedFile> files = ledger().read().containsKey(NEW_DATABASE) ? files() : List.of();
    if (!files.isEmpty()) {
      inOneTransaction(files, false)
          .forEach(name -> LoggerFactory.getLogger(Seeds.class).info("Loaded {}", name));
    } else {
      markUsed();
    }
  }

  void markUsed() {
    ledger().forget(NEW_DATABASE);
  }

  private List<SeedFile> files() {
    RowSecurity security = definition.api.rowSecurity;
    return Stream.concat(
            security != null && security.supabase()
                ? SeedFile.ofSupabase(definition.baseDir.resolve("supabase")).stream()
                : Stream.empty(),
            SeedFile.in(ProjectFiles.find(definition.baseDir, "db/seeds")).stream())
        .toList();
  }

  private List<String> inOneTransaction(List<SeedFile> files, boolean refill) {
    Database database = app.node().database();
    try {
      List<Seed> seeds = read(files);
      List<String> names =
          database.asJob(
              Duration.ofDays(1),
              () ->
                  database.inOwnSession(
                      connection -> {
                        ledger().lock();
                        markUsed();
                        return new SeedRun(database, seeds).run(refill);
                      }));
      app.api().get().rows().changes().wroteEverything();
      return names;
    } catch (StartupException | DataAccessException e) {
      throw new StartupException(e.getMessage() + "\nNo seed was loaded.", e);
    }
  }

  private List<Seed> read(List<SeedFile> files) {
    RowStore store = app.versions().withAllTables().rows();
    Rows rows = store.as(Identity.SYSTEM, new BackgroundCall(app.services()));
    return files.stream()
        .<Seed>map(
            file ->
                file.isCsv()
                    ? CsvSeed.of(file, store, rows)
                    : new SqlSeed(
                        file,
                        new SeedScript(file.path(), file.toString()),
                        store.model().catalog(),
                        rows.database()))
        .toList();
  }

  private Ledger ledger() {
    return new Ledger(app.node().database());
  }
}
