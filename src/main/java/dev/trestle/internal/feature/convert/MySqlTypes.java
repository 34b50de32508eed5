package dev.trestle.internal.feature.convert;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.trestle.internal.store.postgres.PlainSql;
import java.util.List;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** Chooses the type of one column. Where its declaration leaves a choice, its values decide. */
record MySqlTypes(PlainSql sql, String table, String column) {
  private static final Map<String, Integer> BITS =
      Map.of("tinyint", 8, "smallint", 16, "mediumint", 24, "int", 32, "bigint", 64, "year", 13);
  private static final int LONGEST_LABEL = 63;

  static String nameOf(String declared) {
    return declared.replaceFirst("(?s)[ (].*", "");
  }

  static boolean isSpatial(String declared) {
    return nameOf(declared).matches("geom\\w+|(multi)?(point|linestring|polygon)");
  }

  /** {@code declared} keeps the case of an enum's labels. */
  ColumnType of(String declared, boolean counts, String defaultValue) {
    String name = nameOf(declared);
    Matcher sizes = Pattern.compile("\\((\\d+)(?:,(\\d+))?\\)").matcher(declared);
    int size = sizes.find() && !name.matches("enum|set") ? Integer.parseInt(sizes.group(1)) : 0;
    if (name.equals("tinyint")
        && size == 1
        && !counts
        && defaultValue.matches("|NULL|[01]")
        && all("$ in (0, 1)")) {
      return ColumnType.BOOLEAN;
    }
    if (BITS.containsKey(name)) {
      return integer(BITS.getOrDefault(name, 0) + (declared.contains("unsigned") ? 1 : 0), counts);
    }
    return switch (name) {
      case "bit" -> size == 1 ? ColumnType.BOOLEAN : integer(size + 1, false);
      case "decimal" ->
          ColumnType.of(ColumnType.Kind.DECIMAL, "numeric(" + size + ", " + sizes.group(2) + ")");
      case "float" -> ColumnType.of(ColumnType.Kind.REAL, "real");
      case "double" -> ColumnType.DOUBLE;
      case "char", "varchar" -> ColumnType.varchar(size);
      case "enum", "set" ->
          labelled(
              name.equals("enum") ? ColumnType.Kind.ENUM : ColumnType.Kind.SET,
              MySqlSource.strings(declared));
      case "date", "datetime", "timestamp", "time" -> temporal(name, size);
      case "json" -> ColumnType.JSON;
      case "uuid" -> ColumnType.of(ColumnType.Kind.TEXT, "uuid");
      default ->
          name.matches(".*(blob|binary)|vector") || isSpatial(declared)
              ? ColumnType.BYTES
              : ColumnType.TEXT;
    };
  }

  /** Only a bigint can count by itself. */
  private static ColumnType integer(int bits, boolean counts) {
    return bits <= 64 || counts
        ? ColumnType.integer(bits)
        : ColumnType.of(ColumnType.Kind.DECIMAL, "numeric(20, 0)");
  }

  private static ColumnType labelled(ColumnType.Kind kind, List<String> labels) {
    return labels.stream().allMatch(label -> label.getBytes(UTF_8).length <= LONGEST_LABEL)
        ? new ColumnType(kind, "", 0, labels)
        : ColumnType.TEXT;
  }

  /** A time of MySQL can also be a span of days. */
  private ColumnType temporal(String name, int digits) {
    return switch (name) {
      case "date" -> ColumnType.DATE;
      case "datetime" -> ColumnType.time(ColumnType.Kind.TIMESTAMP, "timestamp", digits);
      case "timestamp" -> ColumnType.time(ColumnType.Kind.INSTANT, "timestamptz", digits);
      default ->
          ColumnType.time(
              ColumnType.Kind.TIME,
              all("$ >= '00:00:00' and $ < '24:00:00'") ? "time" : "interval",
              digits);
    };
  }

  private boolean all(String condition) {
    return !sql.exists(
        "select 1 from "
            + MySqlSource.quoted(table)
            + " where not ("
            + condition.replace("$", MySqlSource.quoted(column))
            + ")");
  }
}
