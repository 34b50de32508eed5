package dev.trestle.internal.rows.query;

import dev.trestle.internal.rows.model.ApiField;
import dev.trestle.internal.rows.model.Relation;
import dev.trestle.internal.store.catalog.PgType;
import dev.trestle.internal.store.codec.Codec;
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

    /** The type of its value for this field. Empty if it cannot be had. */
    public Optional<PgType> typeFor(ApiField field) {
      Codec codec = field.codec();
      PgType type = field.type();
      return switch (this) {
        // Rows are grouped by their json as jsonb, and the groups are sorted as that too.
        case BY -> Optional.of(codec.isJson() ? PgType.builtIn("jsonb") : type);
        case COUNT, DISTINCT -> Optional.of(PgType.builtIn("int4"));
        case SUM -> codec.isSummable() ? Optional.of(codec.totalType(type)) : Optional.empty();
        case AVG -> codec.hasAverage() ? Optional.of(codec.totalType(type)) : Optional.empty();
        case MIN, MAX -> codec.hasMinAndMax() ? Optional.of(type) : Optional.empty();
      };
    }
  }

  /** Such as {@code sum.total}. */
  String fullName() {
    return kind == Kind.COUNT ? kind.word() : kind.word() + "." + name;
  }

  public PgType type() {
    if (!unit.isEmpty() && !unit.equals("hour")) {
      return PgType.builtIn("date");
    }
    return field == null ? PgType.builtIn("int4") : kind.typeFor(field).orElseThrow();
  }
}
