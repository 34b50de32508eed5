package dev.trestle.http;

import dev.trestle.internal.Internal;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import org.jooq.Field;
import org.jspecify.annotations.Nullable;

/** Who sent a request. */
public interface Caller {
  /**
   * A signed-in caller, for {@code authenticate}. No role makes them an admin: only {@link
   * #asAdmin} does.
   *
   * @param id what the {@code owner} columns hold. Its {@code toString()} is compared
   */
  static Caller of(Object id, String... roles) {
    return new KnownCaller(Optional.of(id.toString()), Set.copyOf(List.of(roles)), false, Map.of());
  }

  /** The same caller, signed in as an admin, who passes every rule but {@code none}. */
  default Caller asAdmin() {
    return new KnownCaller(id(), roles(), true, values());
  }

  /**
   * The same caller, with a value for {@code {$caller: name}} in rules, and a claim for policies.
   * With null they lack it, and a rule that needs it does not admit them.
   */
  default Caller with(String name, @Nullable Object value) {
    if (!isSignedIn() || Set.of("id", "sub", "role", "roles").contains(name)) {
      throw new IllegalArgumentException(
          "A caller's id and roles come from Caller.of, which must come first. Give the value another name than "
              + name);
    }
    Map<String, Object> more = new HashMap<>(values());
    more.compute(name, (same, earlier) -> value);
    return new KnownCaller(id(), roles(), isAdmin(), Map.copyOf(more));
  }

  /** Those that {@link #with} has added. */
  @Internal
  default Map<String, Object> values() {
    return Map.of();
  }

  /**
   * The account's key, or the token's subject, as text. Anonymous callers and {@code ADMIN_TOKEN}
   * have none.
   */
  Optional<String> id();

  /**
   * The id as the type of a column.
   *
   * @throws Problem if the caller has none: 401 if anonymous, else 403
   */
  default <T> T id(Field<T> column) {
    return column
        .getDataType()
        .convert(
            id().orElseThrow(
                    () ->
                        isSignedIn()
                            ? Problem.forbidden(
                                "This needs an account, and the admin token is none.")
                            : Problem.of(401, "unauthorized", "Sign in first.")
                                .header("WWW-Authenticate", "Bearer")));
  }

  /** The caller's roles. */
  Set<String> roles();

  /** Whether the request carried a valid token, or {@code authenticate} has named its caller. */
  boolean isSignedIn();

  /**
   * Whether it carried {@code ADMIN_TOKEN}, or a token with the role {@code admin}, or the caller
   * was made with {@link #asAdmin}.
   */
  boolean isAdmin();
}
