package dev.trestle.internal.store.codec;

import com.fasterxml.jackson.core.JsonProcessingException;
import dev.trestle.internal.base.json.Json;
import java.math.BigDecimal;
import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.LocalDateTime;
import java.time.OffsetDateTime;
import java.time.ZoneOffset;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.UUID;
import java.util.function.Function;
import java.util.function.IntUnaryOperator;
import org.jooq.EnumType;
import org.jooq.JSONB;
import org.postgresql.util.PGobject;

/** Moves values between Java and PostgreSQL's text, exactly or not at all. */
public final class JavaValues {
  private static final Map<Class<?>, List<Object>> INFINITE =
      Map.of(
          OffsetDateTime.class,
          List.of(OffsetDateTime.MIN, OffsetDateTime.MAX),
          LocalDateTime.class,
          List.of(LocalDateTime.MIN, LocalDateTime.MAX),
          LocalDate.class,
          List.of(LocalDate.MIN, LocalDate.MAX));

  /** Any other type takes the way through its JSON. */
  private static final Map<Class<?>, Function<String, Object>> DIRECT =
      Map.of(
          String.class,
          text -> text,
          Object.class,
          text -> text,
          Short.class,
          Short::valueOf,
          Integer.class,
          Integer::valueOf,
          Long.class,
          Long::valueOf,
          Float.class,
          Float::valueOf,
          Double.class,
          Double::valueOf,
          UUID.class,
          UUID::fromString,
          JSONB.class,
          JSONB::valueOf,
          org.jooq.JSON.class,
          org.jooq.JSON::valueOf);

  private static final ClassValue<Boolean> KNOWN =
      new ClassValue<>() {
        @Override
        protected Boolean computeValue(Class<?> type) {
          return type == Object.class || JavaTypes.of(type).isPresent();
        }
      };

  private static final int SECONDS_END = "2026-01-31 09:30:00".length();

  private JavaValues() {}

  /** Whether the other methods take this type. */
  public static boolean knows(Class<?> type) {
    return KNOWN.get(type);
  }

  /** Throws {@link InvalidValue} for a value that the type cannot hold, such as a numeric NaN. */
  public static Object read(Class<?> type, String text, Codec codec) {
    try {
      Function<String, Object> direct = DIRECT.get(type);
      if (direct != null) {
        return direct.apply(text);
      }
      if (type == OffsetDateTime.class
          && text.endsWith("+00")
          && text.charAt(4) == '-'
          && text.length() > SECONDS_END + 2) {
        return instant(text);
      }
      if (INFINITE.containsKey(type) && text.endsWith("infinity")) {
        return INFINITE.get(type).get(text.startsWith("-") ? 0 : 1);
      }
      if (EnumType.class.isAssignableFrom(type)) {
        for (Object label : type.getEnumConstants()) {
          if (((EnumType) label).getLiteral().equals(text)) {
            return label;
          }
        }
      }
      // A Java array starts at 0, whatever bounds this one has.
      if (!(codec instanceof ArrayCodec && text.startsWith("["))) {
        return Objects.requireNonNull(Json.mapper().treeToValue(codec.toJson(text), type));
      }
    } catch (JsonProcessingException | IllegalArgumentException | DateTimeException e) {
      throw unfit(type);
    }
    throw unfit(type);
  }

  /** Throws {@link InvalidValue} for a value that the codec's type cannot hold. */
  public static String write(Object value, Codec codec) {
    if (DIRECT.containsKey(value.getClass()) || value instanceof PGobject) {
      return value instanceof JSONB json ? json.data() : value.toString();
    }
    if (value instanceof EnumType label) {
      return label.getLiteral();
    }
    if (value instanceof OffsetDateTime moment
        && moment.getYear() > 1
        && moment.getYear() < 9999
        && codec.hasTimeZone()) {
      return text(moment.withOffsetSameInstant(ZoneOffset.UTC));
    }
    if (value instanceof String[] items) {
      return Literals.arrayOf(
          Arrays.asList(items), codec instanceof ArrayCodec array ? array.delimiter() : ',');
    }
    if (value instanceof BigDecimal number && Math.abs(number.scale()) < 1_000) {
      return number.toPlainString();
    }
    int infinite = INFINITE.getOrDefault(value.getClass(), List.of()).indexOf(value);
    if (infinite >= 0) {
      return infinite == 0 ? "-infinity" : "infinity";
    }
    return value instanceof Number && codec.isVerbatim()
        ? value.toString()
        : codec.read(Json.parse(Json.text(value)));
  }

  private static InvalidValue unfit(Class<?> type) {
    return new InvalidValue(
        "out_of_range", "is a value that Java's " + type.getSimpleName() + " cannot hold");
  }

  /** Nearly every row has one, and the JDK's formatters take ten times as long. */
  private static OffsetDateTime instant(String text) {
    int nanos = 0;
    for (int at = SECONDS_END + 1, unit = 100_000_000; at < text.length() - 3; at++, unit /= 10) {
      nanos += (text.charAt(at) - '0') * unit;
    }
    IntUnaryOperator pair = at -> Integer.parseInt(text, at, at + 2, 10);
    return OffsetDateTime.of(
        Integer.parseInt(text, 0, 4, 10),
        pair.applyAsInt(5),
        pair.applyAsInt(8),
        pair.applyAsInt(11),
        pair.applyAsInt(14),
        pair.applyAsInt(17),
        nanos,
        ZoneOffset.UTC);
  }

  private static String text(OffsetDateTime utc) {
    String time = utc.toLocalTime().toString();
    int end = time.length();
    while (utc.getNano() > 0 && time.charAt(end - 1) == '0') {
      end--;
    }
    return utc.toLocalDate()
        + " "
        + time.substring(0, end)
        + (end == "09:30".length() ? ":00+00" : "+00");
  }
}
