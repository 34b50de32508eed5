package dev.trestle.internal.store.catalog;

import java.sql.ResultSet;
import java.sql.SQLException;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Reads every type at once, and resolves those that columns use. */
final class TypeReader {
  /** A type without its items, and with only what its own domain adds to its base. */
  private record Raw(PgType own, long element, long base) {}

  private final Map<Long, Raw> raw = new HashMap<>();
  private final Map<Long, PgType> resolved = new HashMap<>();

  void add(ResultSet row) throws SQLException {
    List<String> names = Catalog.strings(row, "check_names");
    List<String> definitions = Catalog.strings(row, "checks");
    Map<String, String> checks = new LinkedHashMap<>();
    for (int i = 0; i < names.size(); i++) {
      checks.put(names.get(i), definitions.get(i));
    }
    PgType.Domain domain =
        new PgType.Domain(
            row.getInt("typtypmod"),
            row.getBoolean("typnotnull"),
            row.getString("default_value"),
            checks);
    PgType own =
        new PgType(
            row.getString("nspname"),
            row.getString("typname"),
            row.getBoolean("ordered"),
            row.getBoolean("is_enum") ? Catalog.strings(row, "labels") : null,
            null,
            row.getString("typdelim").charAt(0),
            domain,
            traits(row));
    raw.put(row.getLong("oid"), new Raw(own, row.getLong("element"), row.getLong("typbasetype")));
  }

  private static PgType.Traits traits(ResultSet row) throws SQLException {
    return new PgType.Traits(
        Catalog.strings(row, "operators"),
        switch (row.getString("kind")) {
          case "r" -> PgType.Span.RANGE;
          case "m" -> PgType.Span.MULTIRANGE;
          default -> PgType.Span.NONE;
        },
        Objects.requireNonNullElse(row.getString("sample"), ""));
  }

  PgType get(long oid) {
    PgType type = resolved.get(oid);
    if (type == null) {
      type = resolve(Objects.requireNonNull(raw.get(oid)));
      resolved.put(oid, type);
    }
    return type;
  }

  private PgType resolve(Raw type) {
    PgType own = type.own;
    if (type.base != 0) {
      PgType base = get(type.base);
      return new PgType(
          base.schema(),
          base.name(),
          base.ordered(),
          base.labels(),
          base.element(),
          base.delimiter(),
          fold(base.domain(), Objects.requireNonNull(own.domain())),
          base.traits());
    }
    PgType element = type.element == 0 ? null : get(type.element);
    return new PgType(
        own.schema(),
        own.name(),
        element == null ? own.ordered() : element.ordered(),
        own.labels(),
        element,
        own.delimiter(),
        null,
        own.traits());
  }

  private static PgType.Domain fold(PgType.@Nullable Domain inner, PgType.Domain outer) {
    if (inner == null) {
      return outer;
    }
    Map<String, String> checks = new LinkedHashMap<>(inner.checks());
    checks.putAll(outer.checks());
    return new PgType.Domain(
        Math.max(inner.modifier(), outer.modifier()),
        inner.notNull() || outer.notNull(),
        outer.defaultValue(),
        checks);
  }
}
