package dev.trestle.http;

import dev.trestle.internal.Internal;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Stream;
import org.jooq.Field;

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
   */
  @Internal
  public record Grant(String who, Map<String, Object> where) {}

  private final List<Grant> grants;

  private Access(List<Grant> grants) {
    this.grants = grants;
  }

  /** Callers who have this role. */
  public static Access role(String name) {
    return new Access(List.of(new Grant(name, Map.of())));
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
    return new Access(
        grants.stream()
            .map(
                grant ->
                    new Grant(
                        grant.who,
                        grant.where.isEmpty() ? own : Map.of("$and", List.of(grant.where, own))))
            .toList());
  }

  /** The ways to be allowed, of which one is enough. */
  @Internal
  public List<Grant> grants() {
    return grants;
  }
}
