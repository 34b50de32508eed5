package dev.trestle.internal.base.json;

import com.github.benmanes.caffeine.cache.Cache;
import com.github.benmanes.caffeine.cache.Caffeine;
import java.time.DateTimeException;
import java.time.Duration;
import java.time.Period;
import org.jooq.types.DayToSecond;
import org.jooq.types.YearToMonth;
import org.jooq.types.YearToSecond;

/**
 * jOOQ's intervals as ISO 8601 durations, in which each part has its own sign. A {@code
 * YearToSecond} cannot tell 36 hours from a day and 12, so each one that is read keeps the text
 * that it came from, and is written as that again.
 */
final class Intervals {
  private static final Cache<YearToSecond, String> AS_READ =
      Caffeine.newBuilder().executor(Runnable::run).weakKeys().build();

  private Intervals() {}

  static String write(YearToSecond value) {
    String read = AS_READ.getIfPresent(value);
    if (read != null) {
      return read;
    }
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
          (parts.length == 1
                  ? Duration.ZERO
                  : Duration.parse((text.startsWith("-") ? "-PT" : "PT") + parts[1]))
              .plusDays(date.getDays());
      YearToMonth months = new YearToMonth(0, Math.toIntExact(Math.abs(date.toTotalMonths())));
      Duration length = time.abs();
      DayToSecond rest =
          new DayToSecond(
              Math.toIntExact(length.toDays()),
              length.toHoursPart(),
              length.toMinutesPart(),
              length.toSecondsPart(),
              length.toNanosPart());
      YearToSecond value =
          new YearToSecond(
              date.toTotalMonths() < 0 ? months.neg() : months,
              time.isNegative() ? rest.neg() : rest);
      AS_READ.put(value, text);
      return value;
    } catch (DateTimeException | ArithmeticException e) {
      throw new IllegalArgumentException(e);
    }
  }
}
