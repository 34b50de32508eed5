package dev.trestle.internal.store.catalog;

import java.util.Arrays;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/**
 * A type, with any domains over it folded in.
 *
 * @param schema the schema of the base type
 * @param name the name of the base type
 * @param ordered whether PostgreSQL can compare and sort it
 * @param element the type of an array's items
 */
public record PgType(
    String schema,
    String name,
    boolean ordered,
    @Nullable List<String> labels,
    @Nullable PgType element,
    char delimiter,
    @Nullable Domain domain,
    Traits traits) {
  private static final List<String> COMPARISONS = List.of("<", "<=", "=", ">=", ">");

  /**
   * What few types have.
   *
   * @param operators an extension's five comparisons as SQL, or none
   * @param sample how the server prints 1234567.5 as {@code money}
   */
  public record Traits(List<String> operators, Span span, String sample) {
    static final Traits NONE = new Traits(List.of(), Span.NONE, "$1,234,567.50");
  }

  /** Whether a value stands for all those between its bounds. */
  public enum Span {
    NONE,
    RANGE,
    MULTIRANGE
  }

  /** What a chain of domains adds to its base type. {@code checks} maps names to definitions. */
  public record Domain(
      int modifier, boolean notNull, @Nullable String defaultValue, Map<String, String> checks) {}

  /** A type that is known only by its name. */
  public static PgType named(
      String schema, String name, boolean ordered, @Nullable List<String> labels) {
    return new PgType(schema, name, ordered, labels, null, ',', null, Traits.NONE);
  }

  /** A built-in type that is neither an enum nor an array. */
  public static PgType builtIn(String name) {
    return new PgType(
        "pg_catalog",
        name,
        !name.equals("json"),
        null,
        null,
        name.equals("box") ? ';' : ',',
        null,
        Traits.NONE);
  }

  /** The type of an array of these. */
  public PgType array() {
    return new PgType("", "array", ordered, null, this, delimiter, null, Traits.NONE);
  }

  /**
   * The SQL for one of {@code < <= = >= >} that means this type's own comparison, whatever the
   * search path.
   */
  public String operator(String symbol) {
    return traits.operators.isEmpty() ? symbol : traits.operators.get(COMPARISONS.indexOf(symbol));
  }

  /**
   * Whether it is one of these types of PostgreSQL's own, rather than a user's of the same name.
   */
  public boolean is(String... names) {
    return schema.equals("pg_catalog") && Arrays.asList(names).contains(name);
  }

  /** Its name as people write it. */
  public String label() {
    if (element != null) {
      return element.label() + "[]";
    }
    return switch (schema.equals("pg_catalog") ? name : "") {
      case "int2" -> "smallint";
      case "int4" -> "integer";
      case "int8" -> "bigint";
      case "float4" -> "real";
      case "float8" -> "double precision";
      case "bool" -> "boolean";
      case "bpchar" -> "char";
      default -> name;
    };
  }

  public Map<String, String> checks() {
    return domain == null ? Map.of() : domain.checks;
  }

  /** Its quoted name, with its schema. */
  public String sql() {
    return new TableName(schema, name).sql();
  }
}
