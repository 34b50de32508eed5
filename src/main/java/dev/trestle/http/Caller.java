package dev.trestle.http;

import java.util.Optional;
import java.util.Set;
import org.jooq.Field;

/** Who sent a request. */
public interface Caller {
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

  /** Whether the request carried a valid token. */
  boolean isSignedIn();

  /** Whether it carried {@code ADMIN_TOKEN}, or the caller has the role {@code admin}. */
  boolean isAdmin();
}
