package dev.trestle.internal.feature.jobs;

import static dev.trestle.internal.store.tables.Tables.RUNS;

import dev.trestle.http.Problem;
import dev.trestle.internal.store.migrate.OwnSchema;
import dev.trestle.internal.store.pool.Database;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import org.jooq.DSLContext;

/** Reads the runs of all nodes. */
record RunHistory(Database database, OwnSchema schema) {
  /**
   * The run once it has ended, or as it is when patience ends. It may be on any node, so the
   * history is polled.
   */
  Run await(long id, Duration patience) {
    long started = System.nanoTime();
    while (true) {
      Run run = find(id);
      long waited = System.nanoTime() - started;
      if (run.finishedAt() != null
          || waited > patience.toNanos()
          || Thread.currentThread().isInterrupted()) {
        return run;
      }
      LockSupport.parkNanos(Math.min(5_000_000 + waited / 4, 250_000_000));
    }
  }

  Optional<Run> last(String name) {
    return sql()
        .selectFrom(RUNS)
        .where(RUNS.NAME.eq(name))
        .orderBy(RUNS.ID.desc())
        .limit(1)
        .fetchOptional()
        .map(Run::of);
  }

  Run find(long id) {
    return sql()
        .fetchOptional(RUNS, RUNS.ID.eq(id))
        .map(Run::of)
        .orElseThrow(() -> Problem.notFound("There is no such run. Old ones are pruned."));
  }

  DSLContext sql() {
    schema.require("Workers");
    return database.sql();
  }
}
