package dev.trestle.internal.feature.jobs;

import static dev.trestle.internal.store.tables.Tables.WORKERS;

import dev.trestle.internal.store.pool.Database;
import dev.trestle.worker.Schedule;
import java.time.Clock;
import java.time.Duration;
import java.time.Instant;
import java.time.OffsetDateTime;
import java.time.temporal.ChronoUnit;
import java.util.Arrays;
import java.util.List;
import java.util.Optional;
import org.jooq.Field;
import org.jooq.impl.DSL;

/**
 * Turns schedules into runs. A worker's row is locked while it fires, so each instant fires on one
 * node.
 */
record WorkerSchedules(List<TaskSpec> workers, Outbox outbox, Database database, Clock clock) {
  private static final int PRUNE_BATCH = 10_000;

  /** A schedule that was edited starts afresh. */
  void register() {
    for (TaskSpec worker : workers) {
      Optional<Schedule> schedule = Optional.ofNullable(worker.schedule);
      database.update(
          """
          insert into trestle.workers as w (name, schedule, next_run_at) values (?, ?, ?) on conflict (name)
          do update set schedule = excluded.schedule, next_run_at = excluded.next_run_at where w.schedule is distinct from excluded.schedule""",
          Arrays.asList(
              worker.name(),
              schedule.map(Schedule::toString).orElse(null),
              schedule.map(when -> when.next(now()).toString()).orElse(null)));
    }
  }

  void fireDue() {
    for (TaskSpec worker : workers) {
      Schedule schedule = worker.schedule;
      if (schedule != null) {
        database.atomically(() -> fire(worker.name(), schedule));
      }
    }
  }

  void prune(Duration retention) {
    String before = now().minus(retention).toString();
    String batch =
        "delete from trestle.runs where id in (select id from trestle.runs where finished_at < ? limit "
            + PRUNE_BATCH
            + " for update skip locked)";
    long removed;
    do {
      removed = database.update(batch, List.of(before));
    } while (removed == PRUNE_BATCH);
  }

  /** Counts failed runs in a row, and opens or closes the breaker. */
  static void count(TaskSpec worker, boolean succeeded, Database database, Clock clock) {
    TaskSpec.Breaker breaker = worker.breaker;
    Field<OffsetDateTime> paused =
        succeeded || breaker == null
            ? DSL.val(null, WORKERS.PAUSED_UNTIL)
            : DSL.when(
                WORKERS.FAILURES.plus(1).ge(breaker.failures()),
                OffsetDateTime.now(clock).plus(breaker.pause()));
    database
        .sql()
        .update(WORKERS)
        .set(WORKERS.FAILURES, succeeded ? DSL.val(0) : WORKERS.FAILURES.plus(1))
        .set(WORKERS.PAUSED_UNTIL, paused)
        .where(WORKERS.NAME.eq(worker.name()))
        .execute();
  }

  /**
   * A time more than two turns ahead means that the clock was set back. Nodes that still have an
   * older schedule find no row.
   */
  private boolean fire(String name, Schedule schedule) {
    Instant now = now();
    Optional<Instant> due =
        database.query(
            """
        select next_run_at from trestle.workers where name = ? and schedule = ?
          and (next_run_at <= ? and coalesce(paused_until <= ?, true) or next_run_at > ?) for update""",
            List.of(
                name,
                schedule.toString(),
                now.toString(),
                now.toString(),
                schedule.next(schedule.next(now)).plusSeconds(60).toString()),
            row ->
                row.next()
                    ? Optional.of(row.getObject(1, OffsetDateTime.class).toInstant())
                    : Optional.empty());
    if (due.isEmpty()) {
      return false;
    }
    boolean fires = !due.get().isAfter(now);
    Instant next = schedule.next(due.get());
    database.update(
        "update trestle.workers set next_run_at = ? where name = ?",
        List.of((fires && next.isAfter(now) ? next : schedule.next(now)).toString(), name));
    return fires && outbox.run(name, "schedule").isPresent();
  }

  private Instant now() {
    return clock.instant().truncatedTo(ChronoUnit.MICROS);
  }
}
