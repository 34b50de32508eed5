package dev.trestle.internal.auth;

import dev.trestle.internal.text.Digests;
import dev.trestle.internal.web.Identity;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** What signing in needs to know of an account's row. */
record Account(String id, @Nullable String hash, Set<String> roles, boolean active) {
  /**
   * Tokens carry this, so any change of the hash, even by SQL, ends them. The salt keeps it from
   * telling anything.
   */
  String passwordMark() {
    return Digests.brief(Digests.of(String.valueOf(hash)));
  }

  Identity identity() {
    return Roles.identity(id, roles);
  }

  @Override
  public String toString() {
    return "account " + id;
  }
}
