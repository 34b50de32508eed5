package dev.trestle.http;

import java.util.Map;
import java.util.Optional;
import java.util.Set;

/** A caller whom the program itself has identified. */
record KnownCaller(
    Optional<String> id, Set<String> roles, boolean isAdmin, Map<String, Object> values)
    implements Caller {
  @Override
  public boolean isSignedIn() {
    return true;
  }

  /** The values may be secrets. */
  @Override
  public String toString() {
    return "Caller " + id.orElse("");
  }
}
