package dev.trestle.service;

import java.time.Duration;
import java.util.Optional;
import java.util.function.Supplier;
import org.jooq.Table;

/**
 * The cache: Redis with {@code REDIS_URL}, else bounded and in this process. Any entry can vanish
 * at any time, and no method fails because Redis does: a read is then a miss. Thread-safe.
 */
public interface Cache {
  /** The text under a key. */
  Optional<String> get(String key);

  /** The JSON under a key, as a type. A value that no longer fits the type is a miss. */
  <T> Optional<T> get(String key, Class<T> type);

  /**
   * Stores a string as it is, and anything else as JSON, until it is evicted. Redis keeps it for 30
   * days at most.
   */
  void set(String key, Object value);

  /** The same, for at most a lifetime. */
  void set(String key, Object value, Duration lifetime);

  /** Removes an entry. */
  void delete(String key);

  /**
   * The entry, or else the loader's value, which is stored. Callers on this node that miss together
   * share one load.
   */
  <T> T getOrLoad(String key, Class<T> type, Duration lifetime, Supplier<T> loader);

  /**
   * Drops the cached responses that hold rows of these tables, once the thread's transaction has
   * ended. Only writes that do not pass through Trestle's connections need it.
   */
  void invalidate(Table<?>... tables);

  /**
   * Caches a table's list, for a query such as {@code sort=name}, as callers with no token get it.
   */
  void warm(Table<?> table, String query);
}
