package dev.trestle.internal.feature.convert;

import static java.nio.charset.StandardCharsets.UTF_8;

import com.fasterxml.jackson.databind.JsonNode;
import com.fasterxml.jackson.databind.node.TextNode;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.codec.Literals;
import java.math.BigDecimal;
import java.nio.ByteBuffer;
import java.nio.charset.CharacterCodingException;
import java.time.DateTimeException;
import java.time.LocalDateTime;
import java.time.format.DateTimeFormatter;
import java.time.temporal.ChronoField;
import java.util.HexFormat;
import java.util.List;
import java.util.Locale;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** Turns the source's values into PostgreSQL's text. */
final class Values {

  private static final Pattern TIME =
      Pattern.compile("(-?\\d{2,3}:[0-5]\\d)(:[0-5]\\d)?(?:\\.(\\d+))?");
  private static final Pattern BARE_ELEMENT = Pattern.compile("(?i)(?!null$)[^\\s{},\"\\\\]+");
  private static final DateTimeFormatter SECONDS =
      DateTimeFormatter.ofPattern("uuuu-MM-dd HH:mm:ss", Locale.ROOT);

  /** A value that its new column cannot hold. */
  static final class Misfit extends RuntimeException {
    private static final long serialVersionUID = 1;

    Misfit(String reason) {
      super(reason, null, false, false);
    }
  }

  private Values() {}

  /** As PostgreSQL prints it, unless {@link #canonical} is for its kind. */
  static String text(Object value, ColumnType type) {
    if (type.kind() == ColumnType.Kind.BYTES) {
      return "\\x"
          + HexFormat.of()
              .formatHex(value instanceof byte[] bytes ? bytes : value.toString().getBytes(UTF_8));
    }
    String text = value instanceof byte[] bytes ? decoded(bytes) : value.toString();
    if (text.indexOf(0) >= 0) {
      throw new Misfit("holds a NUL character");
    }
    try {
      return typed(value, text, type);
    } catch (IllegalArgumentException | ArithmeticException | DateTimeException e) {
      throw new Misfit(Names.shown(text) + " is no " + type.sql());
    }
  }

  /** Whether the two sides may print a value of this kind differently. */
  static boolean varies(ColumnType.Kind kind) {
    return kind == ColumnType.Kind.DECIMAL
        || kind == ColumnType.Kind.REAL
        || kind == ColumnType.Kind.DOUBLE
        || kind == ColumnType.Kind.JSON;
  }

  static String canonical(String text, ColumnType.Kind kind) {
    return switch (kind) {
      case DECIMAL -> new BigDecimal(text).stripTrailingZeros().toString();
      case REAL -> Float.toHexString(Float.parseFloat(text) + 0f);
      case DOUBLE -> Double.toHexString(Double.parseDouble(text) + 0d);
      case JSON -> sorted(Json.parse(text));
      default -> text;
    };
  }

  private static String typed(Object value, String text, ColumnType type) {
    return switch (type.kind()) {
      case INTEGER -> integer(value, text, type.size());
      case DECIMAL -> new BigDecimal(text).toPlainString();
      case REAL -> Float.toString((float) Double.parseDouble(text));
      case DOUBLE ->
          value instanceof Double ? text : Double.toString(new BigDecimal(text).doubleValue());
      case BOOLEAN ->
          require(text.matches("(?i)[01tf]|true|false"), text.matches("(?i)1|t|true") ? "t" : "f");
      case DATE, TIMESTAMP, INSTANT -> moment(value, text, type);
      // Rails stores a time of day with this date.
      case TIME -> time(text.replaceFirst("^2000-01-01 ", ""), type);
      case ENUM -> require(type.labels().contains(text), text);
      case SET -> set(text, type.labels());
      case JSON ->
          require(
              !Json.parse(text).isMissingNode()
                  && !text.matches("(?s).*(?<!\\\\)(\\\\\\\\)*\\\\u0000.*"),
              text);
      case TEXT, BYTES ->
          require(type.size() == 0 || text.codePointCount(0, text.length()) <= type.size(), text);
    };
  }

  private static String integer(Object value, String text, int bits) {
    long number =
        value instanceof Long whole
            ? whole
            : value instanceof Double
                ? new BigDecimal(text).longValueExact()
                : Long.parseLong(text);
    return require(
        bits == 64 || (number >= -(1L << (bits - 1)) && number < 1L << (bits - 1)),
        Long.toString(number));
  }

  private static String moment(Object value, String text, ColumnType type) {
    ColumnType.Kind kind = type.kind();
    LocalDateTime moment =
        value instanceof Number && kind == ColumnType.Kind.INSTANT
            ? Moments.of(new BigDecimal(text), type.tick())
            : Moments.parse(text);
    String seconds =
        require(moment.getYear() >= 1 && moment.getYear() <= 9999, SECONDS.format(moment));
    if (kind == ColumnType.Kind.DATE) {
      return require(moment.toLocalTime().toNanoOfDay() == 0, moment.toLocalDate().toString());
    }
    return seconds
        + fraction(
            Integer.toString(1_000_000_000 + moment.get(ChronoField.NANO_OF_SECOND)).substring(1))
        + (kind == ColumnType.Kind.INSTANT ? "+00" : "");
  }

  private static String time(String text, ColumnType type) {
    Matcher parts = TIME.matcher(text);
    require(
        parts.matches()
            && (type.sql().startsWith("interval") || text.matches("([01]\\d|2[0-3]):.*")),
        "");
    return parts.group(1)
        + Objects.requireNonNullElse(parts.group(2), ":00")
        + fraction(Objects.requireNonNullElse(parts.group(3), ""));
  }

  /** PostgreSQL keeps six digits. */
  private static String fraction(String digits) {
    int end = Math.min(6, digits.length());
    while (end > 0 && digits.charAt(end - 1) == '0') {
      end--;
    }
    return end == 0 ? "" : "." + digits.substring(0, end);
  }

  private static String set(String text, List<String> labels) {
    List<String> members = text.isEmpty() ? List.of() : List.of(text.split(",", -1));
    return require(
        labels.isEmpty() || labels.containsAll(members),
        members.stream()
            .map(one -> BARE_ELEMENT.matcher(one).matches() ? one : Literals.quote(one))
            .collect(Collectors.joining(",", "{", "}")));
  }

  private static String sorted(JsonNode node) {
    if (node.isObject()) {
      return node.propertyStream()
          .map(member -> TextNode.valueOf(member.getKey()) + ":" + sorted(member.getValue()))
          .sorted()
          .collect(Collectors.joining(",", "{", "}"));
    }
    if (node.isArray()) {
      return node.valueStream().map(Values::sorted).collect(Collectors.joining(",", "[", "]"));
    }
    return node.isNumber() ? node.decimalValue().stripTrailingZeros().toString() : node.toString();
  }

  private static String decoded(byte[] bytes) {
    try {
      return UTF_8.newDecoder().decode(ByteBuffer.wrap(bytes)).toString();
    } catch (CharacterCodingException e) {
      throw new Misfit("holds bytes that are not UTF-8 text");
    }
  }

  private static String require(boolean fits, String text) {
    if (!fits) {
      throw new IllegalArgumentException();
    }
    return text;
  }
}
