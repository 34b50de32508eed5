package dev.trestle.internal.feature.convert;

import java.time.ZoneId;
import java.util.Locale;
import java.util.Map;
import java.util.Optional;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Translates a default that is made of SQLite's functions of the current time. */
final class SqliteTimes {
  private static final Pattern CALL =
      Pattern.compile(
          "(?is)(?:(date|time|datetime)\\s*\\(\\s*'now'|strftime\\s*\\(\\s*'([^'\"]*)'(?:\\s*,\\s*'now')?)((?:\\s*,\\s*'[^']*')*)\\s*\\)");
  private static final Map<String, String> FORMATS =
      Map.of("date", "%Y-%m-%d", "time", "%H:%M:%S", "datetime", "%Y-%m-%d %H:%M:%S");
  private static final Map<String, String> FIELDS =
      Map.of(
          "%Y",
          "YYYY",
          "%m",
          "MM",
          "%d",
          "DD",
          "%H",
          "HH24",
          "%M",
          "MI",
          "%S",
          "SS",
          "%f",
          "SS.MS",
          "%j",
          "DDD",
          "%F",
          "YYYY-MM-DD",
          "%T",
          "HH24:MI:SS");

  private SqliteTimes() {}

  static Optional<String> of(String sql, ColumnType type) {
    Matcher call = CALL.matcher(sql);
    if (!call.matches()) {
      return Optional.empty();
    }
    String format =
        call.group(1) == null
            ? call.group(2)
            : FORMATS.getOrDefault(call.group(1).toLowerCase(Locale.ROOT), "");
    String zone = "UTC";
    StringBuilder shift = new StringBuilder();
    for (String modifier : MySqlSource.strings(call.group(3).toLowerCase(Locale.ROOT))) {
      if (modifier.equals("localtime")) {
        // SQLite takes the zone of the machine that it runs on.
        zone = ZoneId.systemDefault().getId();
      } else if (modifier.matches("[+-]?\\d+ (second|minute|hour|day|month|year)s?")) {
        shift.append(" + interval '").append(modifier).append("'");
      } else if (modifier.startsWith("subsec")) {
        format = format.replace("%S", "%f");
      } else {
        return Optional.empty();
      }
    }
    String time = "now() at time zone " + SqlText.literal(zone) + shift;
    String cut =
        "date_trunc('"
            + (format.contains("%f")
                ? "milliseconds"
                : format.contains("%H") || format.contains("%T") ? "second" : "day")
            + "', "
            + time
            + ")";
    return Optional.of(
        switch (type.kind()) {
          case TIMESTAMP -> cut;
          case INSTANT -> "(" + cut + " at time zone 'UTC')";
          case DATE, TIME -> cut + "::" + type.sql();
          default ->
              "to_char("
                  + time
                  + ", '"
                  + Pattern.compile("%.|\\p{L}")
                      .matcher(format)
                      .replaceAll(part -> FIELDS.getOrDefault(part.group(), "\"$0\""))
                  + "')"
                  + (type.kind() == ColumnType.Kind.TEXT ? "" : "::" + type.sql());
        });
  }
}
