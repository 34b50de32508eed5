package dev.trestle.internal.base.json;

import java.time.DateTimeException;
import java.time.Duration;
import java.time.Period;
import org.jooq.types.DayToSecond;
import org.jooq.types.YearToMonth;
import org.jooq.types.YearToSecond;

/** jOOQ's intervals as ISO 8601 durations, each part with its own sign. */
final class Intervals {
  private Intervals() {}

  static String write(YearToSecond value) {
    Duration time = value.getDayToSecond().toDuration();
    Period date =
        Period.ofMonths(value.getYearToMonth().intValue())
            .normalized()
            .withDays((int) time.toDays());
    Duration rest = time.minusDays(time.toDays());
    return date.isZero()
        ? rest.toString()
        : date + (rest.isZero() ? "" : rest.toString().substring(1));
  }

  @SuppressWarnings("JavaPeriodGetDays")
  static YearToSecond read(String text) {
    try {
      String[] parts = text.split("T", 2);
      Period date = parts[0].endsWith("P") ? Period.ZERO : Period.parse(parts[0]);
      Duration time =
          parts.length == 1
              ? Duration.ZERO
              : Duration.parse((text.startsWith("-") ? "-PT" : "PT") + parts[1]);
      YearToMonth months = new YearToMonth(0, (int) Math.abs(date.toTotalMonths()));
      return new YearToSecond(
          date.toTotalMonths() < 0 ? months.neg() : months,
          DayToSecond.valueOf(time.plusDays(date.getDays())));
    } catch (DateTimeException e) {
      throw new IllegalArgumentException(e);
    }
  }
}
