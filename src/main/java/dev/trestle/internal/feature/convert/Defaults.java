package dev.trestle.internal.feature.convert;

import dev.trestle.service.StartupException;
import java.math.BigInteger;
import java.util.HexFormat;
import java.util.Locale;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** Gives a column's default the meaning that it had. */
record Defaults(Source source, Translator translator) {
  private static final String SECONDS = "floor(extract(epoch from now()))::bigint";
  private static final String MILLISECONDS = "floor(extract(epoch from now()) * 1000)::bigint";
  private static final String UTC = "now() at time zone 'UTC'";

  /** These patterns see the SQL in lower case, and with no spaces. */
  private static final String NOW =
      "(?:current_timestamp|now|localtime(?:stamp)?|utc_timestamp|sysdate)(?:\\((\\d?)\\))?|datetime\\(('now')?\\)";

  private static final String EPOCH =
      "(?:unixepoch|unix_timestamp)\\((?:'now'|"
          + NOW
          + ")?\\)|strftime\\('%s'(?:,'now')?\\)|cast\\(strftime\\('%s'(?:,'now')?\\)asint(?:eger)?\\)";
  private static final String FINE_EPOCH =
      "(?:cast\\(|round\\()*(?:unixepoch\\((?:'now',)?'subsec(?:ond)?'\\)\\*1000|\\(julianday\\('now'\\)-2440587\\.5\\)\\*86400000(?:\\.0)?)\\)*(?:asint(?:eger)?\\))?";

  /** Whether it counts from 1970, and so outgrows 32 bits. */
  static boolean isEpoch(SourceColumn column) {
    return compact(Objects.requireNonNullElse(column.defaultValue, ""))
        .matches("(?:" + EPOCH + ")(?:\\*1000)?|" + FINE_EPOCH);
  }

  /**
   * The time, cut to the column's precision as the source cuts it. PostgreSQL would round it up.
   */
  static String now(ColumnType type, int digits) {
    int kept = Math.min(digits, type.size());
    String now = type.kind() == ColumnType.Kind.INSTANT ? "now()" : UTC;
    return kept == 6
        ? now
        : "date_trunc('" + (kept < 3 ? "second" : "milliseconds") + "', " + now + ")";
  }

  /** Empty for null. */
  Optional<String> of(SourceColumn column) {
    String written =
        SqlText.withoutOuterParentheses(Objects.requireNonNullElse(column.defaultValue, "null"));
    if (written.equalsIgnoreCase("null")) {
      return Optional.empty();
    }
    return Optional.of(
        constant(written, source)
            .map(value -> literal(value, column.type))
            .or(() -> known(compact(written), column.type))
            .or(() -> SqliteTimes.of(written, column.type))
            .orElseGet(() -> translator.value(written)));
  }

  static boolean isConstant(String written, Source source) {
    return constant(SqlText.withoutOuterParentheses(written), source).isPresent();
  }

  private static Optional<Object> constant(String written, Source source) {
    String standard = source.standard(written);
    if (standard.matches("'(?:[^']++|'')*+'")) {
      return Optional.of(standard.substring(1, standard.length() - 1).replace("''", "'"));
    }
    if (source instanceof SqliteSource && written.matches("(?i)0x\\p{XDigit}{1,16}")) {
      return Optional.of(Long.parseUnsignedLong(written.substring(2), 16));
    }
    if (written.matches("(?i)x'\\p{XDigit}*'|0x(\\p{XDigit}{2})*")) {
      return Optional.of(HexFormat.of().parseHex(written.substring(2).replace("'", "")));
    }
    if (written.matches("(?i)b'[01]+'")) {
      return Optional.of(new BigInteger(written.replaceAll("[^01]", ""), 2).toString());
    }
    return written.matches("(?i)true|false")
        ? Optional.of(written.equalsIgnoreCase("true") ? "1" : "0")
        : Optional.<Object>of(written)
            .filter(unused -> written.matches("[+-]?\\d+(\\.\\d*)?([eE][+-]?\\d+)?"));
  }

  private static String literal(Object value, ColumnType type) {
    try {
      String text = Values.text(value, type);
      return switch (type.kind()) {
        case BOOLEAN -> Boolean.toString(text.equals("t"));
        case INTEGER, DECIMAL, REAL, DOUBLE -> text;
        default -> SqlText.literal(text);
      };
    } catch (Values.Misfit e) {
      throw new StartupException(String.valueOf(e.getMessage()), e);
    }
  }

  private Optional<String> known(String sql, ColumnType type) {
    Matcher now = Pattern.compile(NOW).matcher(sql);
    if (now.matches()) {
      int digits =
          now.group(1) == null || now.group(1).isEmpty() ? 0 : Integer.parseInt(now.group(1));
      return switch (type.kind()) {
        case TEXT -> Optional.of("to_char(" + UTC + ", 'YYYY-MM-DD HH24:MI:SS')");
        case TIMESTAMP, INSTANT -> Optional.of(now(type, digits));
        case DATE -> Optional.of("(" + UTC + ")::date");
        default -> Optional.empty();
      };
    }
    boolean text = type.kind() == ColumnType.Kind.TEXT;
    return Stream.of(
            Map.entry(EPOCH, SECONDS),
            Map.entry(
                "(?:" + EPOCH + ")\\*1000|1000\\*(?:" + EPOCH + ")|" + FINE_EPOCH, MILLISECONDS),
            Map.entry(
                "current_date(\\(\\))?|curdate\\(\\)|utc_date\\(\\)|date\\(('now')?\\)",
                text ? "to_char(" + UTC + ", 'YYYY-MM-DD')" : "(" + UTC + ")::date"),
            Map.entry(
                "current_time(\\(\\))?|curtime\\(\\)|time\\(('now')?\\)",
                text
                    ? "to_char(" + UTC + ", 'HH24:MI:SS')"
                    : "date_trunc('second', " + UTC + ")::time"),
            Map.entry(
                "uuid_to_bin\\(uuid\\(\\)(,\\w+)?\\)|unhex\\(replace\\(uuid\\(\\),\\w*'-',\\w*''\\)\\)|randomblob\\(16\\)",
                "uuid_send(gen_random_uuid())"),
            Map.entry("uuid(_v4)?\\(\\)", "gen_random_uuid()"),
            Map.entry(
                "lower\\(hex\\(randomblob\\(16\\)\\)\\)",
                "replace(gen_random_uuid()::text, '-', '')"),
            Map.entry("json_array\\(\\)", "'[]'"),
            Map.entry("json_object\\(\\)", "'{}'"))
        .filter(form -> sql.matches(form.getKey()))
        .map(Map.Entry::getValue)
        .map(
            value ->
                type.sql().startsWith("timestamp") && value.endsWith("::bigint")
                    ? now(type, value.equals(SECONDS) ? 0 : 3)
                    : value)
        .findFirst();
  }

  private static String compact(String sql) {
    return SqlText.withoutOuterParentheses(sql).toLowerCase(Locale.ROOT).replaceAll("\\s", "");
  }
}
