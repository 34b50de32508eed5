package dev.trestle.internal.rows.query;

import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.store.catalog.PgType;
import java.util.List;
import java.util.Locale;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One value of each group.
 *
 * @param name the path by which it was asked for
 * @param field null for the number of rows
 * @param unit the period to which a time is cut, or empty
 */
public record GroupTerm(
    Kind kind, String name, List<Relation> path, @Nullable ApiField field, String unit) {
  public static final List<String> UNITS =
      List.of("year", "quarter", "month", "week", "day", "hour");

  /** In the order of an answer. Each but {@code COUNT} is a parameter. */
  public enum Kind {
    BY("any field"),
    COUNT(""),
    SUM("a number, an amount of money or an interval"),
    AVG("a number or an interval"),
    MIN("a number, a text, a time or an enum"),
    MAX("a number, a text, a time or an enum"),
    DISTINCT("any field");

    final String takes;

    Kind(String takes) {
      this.takes = takes;
    }

    public String word() {
      return name().toLowerCase(Locale.ROOT);
    }

    /** The type of its value for a field of this type. Empty if it cannot be had. */
    public Optional<PgType> typeFor(PgType type) {
      boolean adds = type.isNumber() || type.is("interval", "money");
      boolean floats = type.is("float4", "float8");
      PgType total = type.isNumber() ? PgType.builtIn(floats ? "float8" : "numeric") : type;
      return switch (this) {
        // Rows are grouped by their json as jsonb, and the groups are sorted as that too.
        case BY -> Optional.of(type.isJson() ? PgType.builtIn("jsonb") : type);
        case COUNT, DISTINCT -> Optional.of(PgType.builtIn("int4"));
        case SUM -> Optional.of(total).filter(unused -> adds);
        case AVG -> Optional.of(total).filter(unused -> adds && !type.is("money"));
        case MIN, MAX ->
            Optional.of(type)
                .filter(
                    unused ->
                        adds
                            || type.isText()
                            || type.labels() != null
                            || isMoment(type)
                            || type.is("time", "timetz"));
      };
    }
  }

  public static boolean isMoment(PgType type) {
    return type.is("date", "timestamp", "timestamptz");
  }

  /** Such as {@code sum.total}. */
  String fullName() {
    return kind == Kind.COUNT ? kind.word() : kind.word() + "." + name;
  }

  public PgType type() {
    if (!unit.isEmpty() && !unit.equals("hour")) {
      return PgType.builtIn("date");
    }
    return kind.typeFor(field == null ? PgType.builtIn("int4") : field.type()).orElseThrow();
  }
}
