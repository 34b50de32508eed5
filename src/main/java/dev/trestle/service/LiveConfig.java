package dev.trestle.service;

import java.util.Optional;

/**
 * JSON values by module name that change while the application runs. They are stored in PostgreSQL
 * and read through the cache: a hit answers at once and is refreshed in the background.
 * Thread-safe.
 */
public interface LiveConfig {
  /** A module's value, if it has one. */
  <T> Optional<T> get(String module, Class<T> type);

  /**
   * Checks a value against the module's declared type, if any, and returns once both stores have
   * it.
   */
  void set(String module, Object value);

  /** Removes a module's value from both stores, and says whether there was one. */
  boolean delete(String module);
}
