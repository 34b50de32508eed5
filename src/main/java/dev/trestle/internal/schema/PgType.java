package dev.trestle.internal.schema;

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
    @Nullable Domain domain) {
  /** What a chain of domains adds to its base type. {@code checks} maps names to definitions. */
  public record Domain(
      int modifier, boolean notNull, @Nullable String defaultValue, Map<String, String> checks) {}

  /** A built-in type that is neither an enum nor an array. */
  public static PgType builtIn(String name) {
    return new PgType("pg_catalog", name, !name.equals("json"), null, null, ',', null);
  }

  /**
   * Whether it is one of these types of PostgreSQL's own, rather than a user's of the same name.
   */
  public boolean is(String... names) {
    return schema.equals("pg_catalog") && Arrays.asList(names).contains(name);
  }

  public boolean isText() {
    return is("text", "varchar", "bpchar", "name") || name.equals("citext");
  }

  public boolean isJson() {
    return is("json", "jsonb");
  }

  public boolean isInteger() {
    return is("int2", "int4", "int8");
  }

  public Map<String, String> checks() {
    return domain == null ? Map.of() : domain.checks;
  }
}
