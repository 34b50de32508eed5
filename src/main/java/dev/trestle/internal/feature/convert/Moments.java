package dev.trestle.internal.feature.convert;

import java.math.BigDecimal;
import java.math.RoundingMode;
import java.time.Instant;
import java.time.LocalDateTime;
import java.time.ZoneOffset;
import java.time.temporal.ChronoUnit;
import java.util.Objects;
import java.util.function.IntUnaryOperator;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Reads the ways in which programs store a time in SQLite. */
final class Moments {
  /** Go adds the name of the zone, and the reading of its monotonic clock. */
  private static final Pattern TEXT =
      Pattern.compile(
          "(\\d{4})-(\\d\\d)-(\\d\\d)(?:[T ](\\d\\d):(\\d\\d)(?::(\\d\\d)(?:\\.(\\d+))?)?)?"
              + " ?(?:(Z|[+-]\\d\\d(?::?\\d\\d)?)(?: [\\w+-]+)?|UTC)?(?: m=[+-][\\d.]+)?");

  /** Conditions in SQLite on a number, which a dollar stands for. */
  static final String IS_SECONDS = "abs($ * 1.0) between 1e8 and 4.2e9";

  static final String IS_FINER = "abs($ * 1.0) >= 1e11";

  private Moments() {}

  static LocalDateTime parse(String text) {
    Matcher parts = TEXT.matcher(text);
    if (!parts.matches()) {
      throw new IllegalArgumentException();
    }
    IntUnaryOperator number =
        group -> parts.group(group) == null ? 0 : Integer.parseInt(parts.group(group));
    int nanos =
        Integer.parseInt(
            (Objects.requireNonNullElse(parts.group(7), "") + "000000000").substring(0, 9));
    return LocalDateTime.of(
            number.applyAsInt(1),
            number.applyAsInt(2),
            number.applyAsInt(3),
            number.applyAsInt(4),
            number.applyAsInt(5),
            number.applyAsInt(6),
            nanos)
        .minusSeconds(parts.group(8) == null ? 0 : ZoneOffset.of(parts.group(8)).getTotalSeconds());
  }

  /**
   * A Julian day, or a count since 1970 whose size tells its unit. Where it does not, the column's
   * {@code tick} does.
   */
  static LocalDateTime of(BigDecimal number, int tick) {
    double size = Math.abs(number.doubleValue());
    BigDecimal millis;
    if (number.signum() > 0 && size > 2.2e6 && size < 2.7e6) {
      millis =
          number
              .subtract(new BigDecimal("2440587.5"))
              .multiply(BigDecimal.valueOf(86_400_000))
              .setScale(0, RoundingMode.HALF_UP);
    } else if (size >= 1e11) {
      millis = number.movePointLeft(size >= 1e17 ? 6 : size >= 3e14 ? 3 : 0);
    } else if (size >= 1e8 && size <= 4.2e9) {
      millis = number.movePointRight(3);
    } else if (tick > 0 || size == 0) {
      millis = number.multiply(BigDecimal.valueOf(tick));
    } else {
      throw new IllegalArgumentException();
    }
    return LocalDateTime.ofInstant(
        Instant.EPOCH.plus(
            millis.movePointRight(3).setScale(0, RoundingMode.FLOOR).longValueExact(),
            ChronoUnit.MICROS),
        ZoneOffset.UTC);
  }
}
