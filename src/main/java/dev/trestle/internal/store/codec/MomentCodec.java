package dev.trestle.internal.store.codec;

import static java.nio.charset.StandardCharsets.US_ASCII;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.ObjectNode;
import dev.trestle.internal.base.json.JsonOutput;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.LocalTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Locale;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Dates and timestamps as ISO 8601. They never pass through a Java zone. ISO has a year 0, which is
 * 1 BC, and gives a sign to years outside 0000 to 9999.
 */
enum MomentCodec implements Codec {
  DATE("date", "2026-01-31"),
  LOCAL("date-time-local", "2026-01-31T09:30:00"),
  INSTANT("date-time", "2026-01-31T09:30:00Z");

  private static final int DATE_LENGTH = 10;
  private static final Pattern FORM =
      Pattern.compile(
          "(\\d{4,7}|[+-]\\d{4,7})-(\\d\\d)-(\\d\\d)(?:[Tt ](\\d\\d:\\d\\d(?::\\d\\d(?:\\.\\d{1,9})?)?)([Zz]|[+-]\\d\\d(?::?\\d\\d){0,2})?)?( BC)?");

  private final String format;
  private final String example;

  MomentCodec(String format, String example) {
    this.format = format;
    this.example = example;
  }

  @Override
  public void write(byte[] text, JsonOutput out) {
    int end = text.length;
    boolean utc =
        this == INSTANT && text[end - 3] == '+' && text[end - 2] == '0' && text[end - 1] == '0';
    if (text[4] != '-' || text[end - 1] == 'C' || (this == INSTANT && !utc)) {
      out.string(unusual(new String(text, US_ASCII)));
    } else if (this == DATE) {
      out.raw('"').raw(text).raw('"');
    } else {
      out.raw('"')
          .raw(text, 0, DATE_LENGTH)
          .raw('T')
          .raw(text, DATE_LENGTH + 1, utc ? end - 3 : end);
      (utc ? out.raw('Z') : out).raw('"');
    }
  }

  @Override
  public String read(JsonNode value) {
    String what = (this == DATE ? "a date" : "a date and time") + " such as " + example;
    String text = Codecs.string(value, what);
    if (isInfinite(text)) {
      return text;
    }
    try {
      LocalDateTime moment = inUtc(text);
      int year = moment.getYear();
      if (year < -4712 || year > (this == DATE ? 5_874_897 : 294_276)) {
        throw new InvalidValue("out_of_range", "is outside the years that PostgreSQL stores");
      }
      String date = moment.toLocalDate().toString();
      String digits = Integer.toString(year > 0 ? year : 1 - year);
      String time =
          this == DATE
              ? ""
              : " "
                  + DateTimeFormatter.ISO_LOCAL_TIME.format(moment)
                  + (this == INSTANT ? "+00" : "");
      return "0".repeat(Math.max(0, 4 - digits.length()))
          + digits
          + date.substring(date.length() - 6)
          + time
          + (year > 0 ? "" : " BC");
    } catch (DateTimeException e) {
      throw InvalidValue.format(
          what + (text.matches(".*T.* \\d\\d:?\\d\\d") ? "; in a URL, write + as %2B" : ""));
    }
  }

  @Override
  public ObjectNode schema() {
    return Codecs.stringSchema("format", format, example);
  }

  @Override
  public boolean hasDate() {
    return true;
  }

  @Override
  public boolean isTimestamp() {
    return this != DATE;
  }

  @Override
  public boolean hasTimeZone() {
    return this == INSTANT;
  }

  @Override
  public boolean areSame(String one, String other) {
    try {
      return one.equals(other)
          || (this == INSTANT && parseInstant(one).isEqual(parseInstant(other)));
    } catch (DateTimeException e) {
      return false;
    }
  }

  private static OffsetDateTime parseInstant(String text) {
    return OffsetDateTime.parse(text.replace(' ', 'T'));
  }

  private String unusual(String text) {
    if (isInfinite(text)) {
      return text;
    }
    LocalDateTime moment = inUtc(text);
    return this == DATE
        ? moment.toLocalDate().toString()
        : DateTimeFormatter.ISO_LOCAL_DATE_TIME.format(moment) + (this == INSTANT ? "Z" : "");
  }

  private LocalDateTime inUtc(String text) {
    Matcher parts = FORM.matcher(text);
    if (!parts.matches() || (this == DATE && parts.group(4) != null)) {
      throw new DateTimeException(format);
    }
    int year = Integer.parseInt(parts.group(1));
    LocalDateTime moment =
        LocalDate.of(
                parts.group(6) == null ? year : 1 - year,
                Integer.parseInt(parts.group(2)),
                Integer.parseInt(parts.group(3)))
            .atTime(parts.group(4) == null ? LocalTime.MIDNIGHT : LocalTime.parse(parts.group(4)));
    return parts.group(5) == null
        ? moment
        : moment.minusSeconds(
            ZoneOffset.of(parts.group(5).toUpperCase(Locale.ROOT)).getTotalSeconds());
  }

  private static boolean isInfinite(String text) {
    return text.equals("infinity") || text.equals("-infinity");
  }
}
