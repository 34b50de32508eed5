package dev.trestle.internal.feature.convert;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.store.postgres.PlainSql;
import java.util.List;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/**
 * Chooses the type of one column, by its declaration and by its values. A limit that SQLite never
 * enforced is kept only if they are within it.
 */
record SqliteTypes(PlainSql sql, Source.Schema schema, String table, String column) {
  private static final Pattern SIZE =
      Pattern.compile("\\(\\s*(\\d{1,8})\\s*(?:,\\s*(\\d{1,3})\\s*)?\\)");

  ColumnType of(String declared, String defaultValue) {
    if (declared.matches("bool.*|tinyint\\(1\\)")
        || (declared.contains("int") && defaultValue.matches("(?i)true|false"))) {
      return all("lower($) in ('0', '1', 't', 'f', 'true', 'false')")
          ? ColumnType.BOOLEAN
          : ColumnType.BIGINT;
    }
    if (declared.contains("int")) {
      return ColumnType.BIGINT;
    }
    Matcher size = SIZE.matcher(declared);
    boolean sized = size.find();
    if (declared.matches("(?s).*(char|clob|text).*")) {
      return sized && all("length($) <= " + size.group(1))
          ? ColumnType.varchar(Long.parseLong(size.group(1)))
          : ColumnType.TEXT;
    }
    if (declared.matches("(?s)(numeric|decimal).*") && sized) {
      return decimal(
          Integer.parseInt(size.group(1)),
          Integer.parseInt(Objects.requireNonNullElse(size.group(2), "0")));
    }
    return declared.matches("(?s).*(real|floa|doub).*")
        ? ColumnType.DOUBLE
        : byName(declared.replaceFirst("(?s)[\\s(].*", ""));
  }

  private ColumnType byName(String name) {
    return switch (name) {
      case "blob" -> ColumnType.BYTES;
      case "date" ->
          all("typeof($) <> 'text' or length($) <= 10") && !hasNumber("1")
              ? ColumnType.DATE
              : moment();
      case "datetime", "timestamp", "timestamptz" -> moment();
      case "time" -> ColumnType.time(ColumnType.Kind.TIME, "time", 6);
      case "json", "jsonb" -> all("typeof($) <> 'blob'") ? ColumnType.JSON : ColumnType.BYTES;
      case "numeric", "decimal" -> ColumnType.NUMERIC;
      default -> byValues();
    };
  }

  private ColumnType decimal(int digits, int scale) {
    boolean fits =
        digits > 0
            && digits <= 300
            && scale <= digits
            && all(
                "typeof($) not in ('real', 'integer') or (round($, "
                    + scale
                    + ") = $ and abs($ * 1.0) < 1e"
                    + (digits - scale)
                    + ")");
    return ColumnType.of(
        ColumnType.Kind.DECIMAL, fits ? "numeric(" + digits + ", " + scale + ")" : "numeric");
  }

  /** A number, or a text with a zone, names an instant. */
  private ColumnType moment() {
    if (all("typeof($) = 'text' and substr($, 11) not glob '*[Z+-]*'")) {
      return ColumnType.time(ColumnType.Kind.TIMESTAMP, "timestamp", 6);
    }
    boolean seconds = hasNumber(Moments.IS_SECONDS);
    boolean finer = hasNumber(Moments.IS_FINER);
    if (seconds && finer) {
      schema.lose(
          "the unit of " + table + "." + column,
          "it holds seconds beside milliseconds, or times in January 1970, so each number is read by its size",
          "");
    }
    return new ColumnType(
        ColumnType.Kind.INSTANT,
        "timestamptz",
        6,
        List.of(),
        seconds == finer ? 0 : finer ? 1 : 1000);
  }

  private boolean hasNumber(String condition) {
    return !all("typeof($) = 'text' or not (" + condition + ")");
  }

  private ColumnType byValues() {
    if (!all("typeof($) <> 'blob'")) {
      return ColumnType.BYTES;
    }
    if (all("0") || !all("typeof($) <> 'text'")) {
      return ColumnType.TEXT;
    }
    return all("typeof($) = 'integer'") ? ColumnType.BIGINT : ColumnType.NUMERIC;
  }

  /** Whether all values but null meet a condition, in which a dollar stands for the column. */
  private boolean all(String condition) {
    String name = Names.quote(column);
    return !sql.exists(
        "select 1 from "
            + Names.quote(table)
            + " where "
            + name
            + " is not null and not ("
            + condition.replace("$", name)
            + ")");
  }
}
