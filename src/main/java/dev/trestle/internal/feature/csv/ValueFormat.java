package dev.trestle.internal.feature.csv;

import dev.trestle.internal.base.parameters.InvalidQuery;
import dev.trestle.internal.base.parameters.QueryString;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalTime;
import java.time.format.DateTimeFormatter;
import java.time.format.DateTimeFormatterBuilder;
import java.time.format.ResolverStyle;
import java.time.temporal.TemporalQuery;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.ConcurrentHashMap;
import java.util.regex.MatchResult;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A value that people write in two conventions, such as decimal point or comma, and what each makes
 * of a text.
 */
enum ValueFormat {
  NUMBER("decimal", "point", "comma") {
    @Override
    Optional<String> read(String text, boolean first) {
      Matcher parts = (first ? POINT : COMMA).matcher(text.replace('\u2212', '-'));
      return parts.matches()
          ? Optional.of(
              parts.group(1)
                  + parts.group(2).replaceAll("\\D", "")
                  + (parts.group(3) == null ? "" : "." + parts.group(3))
                  + parts.group(4))
          : Optional.empty();
    }
  },
  DATE("dateOrder", "dmy", "mdy") {
    @Override
    Optional<String> read(String text, boolean first) {
      Matcher parts =
          MOMENT.matcher(
              COMPACT
                  .matcher(WEEKDAY.matcher(text).replaceFirst(""))
                  .replaceFirst(ValueFormat::spread));
      if (!parts.matches()) {
        return Optional.empty();
      }
      String time = parts.group("time") == null ? "" : parts.group("time");
      String date =
          parts
              .group("date")
              .replaceAll("(?<=\\d)(st|nd|rd|th)\\b", "")
              .replaceAll("(?i)\\bsept\\b", "Sep")
              .replaceAll("[\\h,./-]+", " ")
              .strip();
      String zone = zone(parts.group("zone"));
      return Stream.of(
              "uuuu M d",
              first ? "d M uuuu" : "M d uuuu",
              "d MMM uuuu",
              "d MMMM uuuu",
              "MMM d uuuu",
              "MMMM d uuuu")
          .flatMap(pattern -> parse(date, pattern, LocalDate::from).stream())
          .findFirst()
          .flatMap(
              day ->
                  time.isEmpty()
                      ? Optional.of(day.toString())
                      : timeOfDay(time).map(at -> day + "T" + at + zone));
    }
  };

  private static final Pattern POINT =
      Pattern.compile(
          "([+-]?)([1-9]\\d{0,2}(?:[,'\\u2019\\h]\\d{3}){1,9}|[1-9]\\d?(?:,\\d\\d){1,9},\\d{3}|\\d+)(?:\\.(\\d+))?((?:[eE][+-]?\\d+)?)");
  private static final Pattern COMMA =
      Pattern.compile(
          "([+-]?)([1-9]\\d{0,2}(?:[.'\\u2019\\h]\\d{3}){1,9}|\\d+)(?:,(\\d+))?((?:[eE][+-]?\\d+)?)");
  private static final Pattern MOMENT =
      Pattern.compile(
          "(?<date>[\\w\\h,./-]{6,30}?)(?:,?\\h+(?:at\\h)?(?<time>\\d{1,2}:[\\d:.]{2,15}(?:\\h?[AaPp][Mm])?)"
              + "(?:\\h?(?<zone>Z|UTC|GMT|(?:UTC|GMT)?[+-]\\d\\d?(?::?\\d\\d)?))?)?");
  private static final Pattern WEEKDAY =
      Pattern.compile("(?i)^(mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\\h+");
  private static final Pattern COMPACT =
      Pattern.compile(
          "^((?:19|20|21)\\d\\d)(\\d\\d)(\\d\\d)(?:[T\\h]?(\\d\\d)(\\d\\d)(\\d\\d))?(?!\\d)");
  private static final Pattern DOTTED = Pattern.compile("\\d+\\.\\h?\\d+\\.");
  private static final Map<String, DateTimeFormatter> FORMATS = new ConcurrentHashMap<>();

  final String option;
  final String firstChoice;
  final String secondChoice;

  ValueFormat(String option, String firstChoice, String secondChoice) {
    this.option = option;
    this.firstChoice = firstChoice;
    this.secondChoice = secondChoice;
  }

  /** The text in its standard form, under the first convention or the second. */
  abstract Optional<String> read(String text, boolean first);

  /**
   * Whether the text can only be meant in the first convention: dates with dots have the day first.
   */
  boolean implies(String text) {
    return this == DATE && DOTTED.matcher(text).lookingAt();
  }

  /** Whether the options choose the first convention, if they choose. */
  Optional<Boolean> chosen(QueryString options) {
    Optional<String> choice =
        Optional.ofNullable(options.single(option))
            .map(
                text ->
                    Map.of(".", "point", ",", "comma")
                        .getOrDefault(text, text.toLowerCase(Locale.ROOT)));
    if (choice.isPresent() && !List.of(firstChoice, secondChoice).contains(choice.get())) {
      throw new InvalidQuery(
          "query." + option, "not_allowed", "must be " + firstChoice + " or " + secondChoice);
    }
    return choice.map(firstChoice::equals);
  }

  /** On a clock of 24 hours or of 12. */
  static Optional<LocalTime> timeOfDay(String text) {
    return Stream.of(
            "H:mm[:ss][.SSSSSSSSS][.SSSSSSS][.SSSSSS][.SSS][.SS][.S]", "h:mm[:ss][.SSSSSS][.SSS]a")
        .flatMap(pattern -> parse(text.replaceAll("\\h", ""), pattern, LocalTime::from).stream())
        .findFirst();
  }

  private static String spread(MatchResult compact) {
    return compact.group(4) == null ? "$1-$2-$3" : "$1-$2-$3 $4:$5:$6";
  }

  private static String zone(@Nullable String written) {
    String offset = written == null ? "" : written.replaceFirst("^(UTC|GMT)", "");
    return written != null && offset.isEmpty()
        ? "Z"
        : offset.replaceFirst("^([+-])(\\d(:?\\d\\d)?)$", "$1\\0$2");
  }

  private static <T> Optional<T> parse(String text, String pattern, TemporalQuery<T> kind) {
    try {
      return Optional.of(
          FORMATS
              .computeIfAbsent(
                  pattern,
                  unused ->
                      new DateTimeFormatterBuilder()
                          .parseCaseInsensitive()
                          .appendPattern(pattern)
                          .toFormatter(Locale.ENGLISH)
                          .withResolverStyle(ResolverStyle.STRICT))
              .parse(text, kind));
    } catch (DateTimeException e) {
      return Optional.empty();
    }
  }
}
