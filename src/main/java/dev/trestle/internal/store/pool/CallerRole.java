package dev.trestle.internal.store.pool;

/**
 * The database role and the claims under which one statement runs. Both are local to its
 * transaction, and are put back after it in a longer one. Neither statement returns a row.
 */
public record CallerRole(String name, String claims) {
  static final String LEAVE =
      "select where pg_catalog.set_config('role', null, true) || pg_catalog.set_config('request.jwt.claims', null, true) is null";

  /**
   * The name is part of the text, so each role keeps plans of its own. The claims are its
   * parameter.
   */
  String enter() {
    return "select where pg_catalog.set_config('role', E'"
        + name.replace("\\", "\\\\").replace("'", "''")
        + "', true) || pg_catalog.set_config('request.jwt.claims', ?, true) is null";
  }

  @Override
  public String toString() {
    return name;
  }
}
