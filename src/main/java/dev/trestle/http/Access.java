package dev.trestle.http;

import dev.trestle.internal.Internal;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.function.UnaryOperator;
import java.util.stream.Stream;
import org.jooq.Field;
import org.jspecify.annotations.Nullable;

/** Who may do something. An admin passes all but {@link #NONE}. Immutable. */
public final class Access {
  /** Anybody. */
  public static final Access PUBLIC = role("public");

  /** Anybody who is signed in. */
  public static final Access USER = role("user");

  /** The row's owner. For resources, not for routes, which have no row. */
  public static final Access OWNER = role("owner");

  /** Admins alone. */
  public static final Access ADMIN = role("admin");

  /** Nobody. */
  public static final Access NONE = role("none");

  /**
   * One way to be allowed.
   *
   * @param who {@code public}, {@code user}, {@code owner}, {@code admin}, {@code none} or a role
   * @param where a JSON filter on the row, in the database's column names; empty for every row
   * @param after a filter on an updated row; empty where {@code where} judges that too
   * @param fields the only columns that may be set; null for all
   * @param message what a caller is told who is refused
   */
  @Internal
  public record Grant(
      String who,
      Map<String, Object> where,
      Map<String, Object> after,
      @Nullable List<String> fields,
      @Nullable String message) {}

  private final List<Grant> grants;

  private Access(List<Grant> grants) {
    this.grants = grants;
  }

  /** Callers who have this role. */
  public static Access role(String name) {
    return new Access(List.of(new Grant(name, Map.of(), Map.of(), null, null)));
  }

  /** These callers, or the others. */
  public Access or(Access other) {
    return new Access(Stream.concat(grants.stream(), other.grants.stream()).toList());
  }

  /** These callers, for the rows in which a column has a value. For resources. */
  public <T> Access where(Field<T> column, T value) {
    return where(Map.of(column.getName(), value));
  }

  /**
   * These callers, for the rows that match a filter such as {@code Map.of("stock", Map.of("$gt",
   * 0))}.
   */
  public Access where(Map<String, Object> filter) {
    Map<String, Object> own = Collections.unmodifiableMap(new LinkedHashMap<>(filter));
    return each(
        grant ->
            new Grant(grant.who, both(grant.where, own), grant.after, grant.fields, grant.message));
  }

  /** These callers, for the rows that meet a condition. For resources. */
  public Access where(Where condition) {
    return where(condition.filter());
  }

  /**
   * For updates: the value that a column must have afterwards. {@code where} then judges only the
   * old row.
   */
  public <T> Access after(Field<T> column, T value) {
    return after(Where.is(column, value));
  }

  /** For updates: what the row must be afterwards. {@code where} then judges only the old row. */
  public Access after(Where condition) {
    return each(
        grant ->
            new Grant(
                grant.who,
                grant.where,
                both(grant.after, condition.filter()),
                grant.fields,
                grant.message));
  }

  /**
   * For creates and updates: the only columns that these callers may set or change. With the owner
   * column among them, they may write for somebody else.
   */
  public Access fields(Field<?>... columns) {
    List<String> names = Stream.of(columns).map(Field::getName).toList();
    return each(
        grant ->
            new Grant(
                grant.who,
                grant.where,
                grant.after,
                grant.fields == null
                    ? names
                    : grant.fields.stream().filter(names::contains).toList(),
                grant.message));
  }

  /** What a caller is told who is refused, in place of Trestle's own words. */
  public Access message(String text) {
    return each(grant -> new Grant(grant.who, grant.where, grant.after, grant.fields, text));
  }

  /** The ways to be allowed, of which one is enough. */
  @Internal
  public List<Grant> grants() {
    return grants;
  }

  private Access each(UnaryOperator<Grant> change) {
    return new Access(grants.stream().map(change).toList());
  }

  private static Map<String, Object> both(Map<String, Object> first, Map<String, Object> second) {
    return first.isEmpty() ? second : Map.of("$and", List.of(first, second));
  }
}
