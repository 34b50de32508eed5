package dev.trestle.internal.feature.convert;

import java.util.List;

/**
 * A type in PostgreSQL.
 *
 * @param sql its name. That of an enum is made from its column's
 * @param size the digits of a time, the characters of a text or the bits of a whole number; 0 for
 *     no limit
 * @param labels those of an enum or a set
 * @param tick the milliseconds for which a number in a column of times counts where its size does
 *     not tell, or 0
 */
record ColumnType(Kind kind, String sql, int size, List<String> labels, int tick) {
  ColumnType(Kind kind, String sql, int size, List<String> labels) {
    this(kind, sql, size, labels, 0);
  }

  static final ColumnType TEXT = of(Kind.TEXT, "text");
  static final ColumnType BYTES = of(Kind.BYTES, "bytea");
  static final ColumnType BOOLEAN = of(Kind.BOOLEAN, "boolean");
  static final ColumnType DOUBLE = of(Kind.DOUBLE, "double precision");
  static final ColumnType BIGINT = integer(64);
  static final ColumnType NUMERIC = of(Kind.DECIMAL, "numeric");
  static final ColumnType DATE = of(Kind.DATE, "date");
  static final ColumnType JSON = of(Kind.JSON, "jsonb");

  enum Kind {
    INTEGER,
    DECIMAL,
    REAL,
    DOUBLE,
    BOOLEAN,
    TEXT,
    BYTES,
    DATE,
    TIMESTAMP,
    INSTANT,
    TIME,
    ENUM,
    SET,
    JSON
  }

  static ColumnType of(Kind kind, String sql) {
    return new ColumnType(kind, sql, 0, List.of());
  }

  static ColumnType integer(int bits) {
    return new ColumnType(
        Kind.INTEGER,
        bits <= 16 ? "smallint" : bits <= 32 ? "integer" : "bigint",
        bits <= 16 ? 16 : bits <= 32 ? 32 : 64,
        List.of());
  }

  static ColumnType varchar(long length) {
    return length < 1 || length > 10_485_760
        ? TEXT
        : new ColumnType(Kind.TEXT, "varchar(" + length + ")", (int) length, List.of());
  }

  static ColumnType time(Kind kind, String name, int digits) {
    return new ColumnType(kind, digits == 6 ? name : name + "(" + digits + ")", digits, List.of());
  }

  /** That of a view's column, by the name and the category of its type. */
  static ColumnType inPostgres(String name, String category) {
    return switch (name) {
      case "int2", "int4", "int8", "numeric" -> NUMERIC;
      case "float4" -> of(Kind.REAL, "real");
      case "float8" -> DOUBLE;
      case "bool" -> BOOLEAN;
      case "bytea" -> BYTES;
      case "date" -> DATE;
      case "timestamp" -> time(Kind.TIMESTAMP, name, 6);
      case "timestamptz" -> time(Kind.INSTANT, name, 6);
      case "time", "interval" -> time(Kind.TIME, name, 6);
      case "json", "jsonb" -> JSON;
      default -> category.equals("A") ? of(Kind.SET, name) : TEXT;
    };
  }

  ColumnType named(String other) {
    return new ColumnType(kind, other, size, labels, tick);
  }
}
