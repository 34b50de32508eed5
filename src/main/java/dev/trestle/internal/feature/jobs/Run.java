package dev.trestle.internal.feature.jobs;

import static dev.trestle.internal.store.tables.Tables.RUNS;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.http.Problem;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.store.migrate.OwnSchema;
import dev.trestle.internal.store.tables.tables.records.RunsRecord;
import dev.trestle.service.Services;
import java.time.Duration;
import java.time.OffsetDateTime;
import java.util.Optional;
import java.util.concurrent.locks.LockSupport;
import org.jooq.DSLContext;
import org.jspecify.annotations.Nullable;

/** One run, as the history has it. */
public record Run(
    long id,
    String name,
    String trigger,
    String status,
    int attempts,
    @Nullable JsonNode payload,
    @Nullable JsonNode result,
    @Nullable String error,
    OffsetDateTime createdAt,
    @Nullable OffsetDateTime startedAt,
    @Nullable OffsetDateTime finishedAt) {
  static Run of(RunsRecord row) {
    return new Run(
        row.getId(),
        row.getName(),
        row.getTrigger(),
        row.getStatus(),
        row.getAttempts(),
        Json.tree(row.getPayload()),
        Json.tree(row.getResult()),
        row.getError(),
        row.getCreatedAt(),
        row.getStartedAt(),
        row.getFinishedAt());
  }

  /**
   * The run once it has ended, or as it is when patience ends. It may be on any node, so the
   * history is polled.
   */
  public static Run await(Services services, long id, Duration patience) {
    long started = System.nanoTime();
    while (true) {
      Run run = find(services, id);
      long waited = System.nanoTime() - started;
      if (run.finishedAt != null
          || waited > patience.toNanos()
          || Thread.currentThread().isInterrupted()) {
        return run;
      }
      LockSupport.parkNanos(Math.min(5_000_000 + waited / 4, 250_000_000));
    }
  }

  public static Optional<Run> last(Services services, String name) {
    return history(services)
        .selectFrom(RUNS)
        .where(RUNS.NAME.eq(name))
        .orderBy(RUNS.ID.desc())
        .limit(1)
        .fetchOptional()
        .map(Run::of);
  }

  static Run find(Services services, long id) {
    return history(services)
        .fetchOptional(RUNS, RUNS.ID.eq(id))
        .map(Run::of)
        .orElseThrow(() -> Problem.notFound("There is no such run. Old ones are pruned."));
  }

  static DSLContext history(Services services) {
    services.service(OwnSchema.class).require("Workers");
    return services.sql();
  }
}
