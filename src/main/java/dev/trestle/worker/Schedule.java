package dev.trestle.worker;

import com.github.kagkarlsson.scheduler.task.ExecutionComplete;
import com.github.kagkarlsson.scheduler.task.schedule.CronSchedule;
import com.github.kagkarlsson.scheduler.task.schedule.CronStyle;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneId;
import java.time.ZoneOffset;
import java.util.Locale;
import java.util.function.UnaryOperator;

/** When a worker runs by itself. After any downtime, it catches up with one run. Immutable. */
public final class Schedule {
  private final String description;
  private final UnaryOperator<Instant> next;

  private Schedule(String description, UnaryOperator<Instant> next) {
    this.description = description;
    this.next = next;
  }

  /**
   * At an interval of a second or more, for the first time one interval after it was first
   * deployed.
   */
  public static Schedule every(Duration interval) {
    if (interval.toSeconds() < 1) {
      throw new IllegalArgumentException("An interval must be at least 1s");
    }
    return new Schedule(
        "every " + interval.toString().substring(2).toLowerCase(Locale.ROOT),
        time -> time.plus(interval));
  }

  /** On a five-field cron expression, in UTC. */
  public static Schedule cron(String expression) {
    return cron(expression, ZoneOffset.UTC);
  }

  /**
   * On a five-field cron expression. A time that the zone skips runs just after the gap, and one
   * that it repeats runs once.
   *
   * @throws IllegalArgumentException if the expression is not valid, or names no date that exists
   */
  public static Schedule cron(String expression, ZoneId zone) {
    CronSchedule wallClock = new CronSchedule(expression.strip(), ZoneOffset.UTC, CronStyle.UNIX);
    boolean hourly = expression.strip().matches("\\S+\\s+\\*\\s.*");
    Schedule schedule =
        new Schedule(
            expression.strip() + " " + zone.getId().replaceFirst("^Z$", "UTC"),
            time ->
                nextOnWallClock(wallClock, hourly ? zone.getRules().getOffset(time) : zone, time));
    try {
      schedule.next(Instant.now());
    } catch (RuntimeException e) {
      throw new IllegalArgumentException("The cron expression " + expression + " never fires", e);
    }
    return schedule;
  }

  /** The first instant after the given one. */
  public Instant next(Instant after) {
    return next.apply(after);
  }

  /** Such as {@code every 5m} or {@code 0 3 * * * Europe/Berlin}. */
  @Override
  public String toString() {
    return description;
  }

  /**
   * The library sees a clock with no daylight saving, since it would skip a day for the missing
   * hour.
   */
  private static Instant nextOnWallClock(CronSchedule cron, ZoneId zone, Instant after) {
    Instant wall = LocalDateTime.ofInstant(after, zone).minusHours(2).toInstant(ZoneOffset.UTC);
    while (true) {
      wall = cron.getNextExecutionTime(ExecutionComplete.simulatedSuccess(wall));
      if (wall.isAfter(after.plus(Duration.ofDays(366L * 30)))) {
        throw new DateTimeException("No such date");
      }
      Instant real = LocalDateTime.ofInstant(wall, ZoneOffset.UTC).atZone(zone).toInstant();
      if (real.isAfter(after)) {
        return real;
      }
    }
  }
}
