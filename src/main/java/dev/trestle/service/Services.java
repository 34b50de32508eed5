package dev.trestle.service;

import dev.trestle.config.Config;
import java.time.Clock;
import java.util.function.Supplier;
import org.jooq.DSLContext;

/** The services of a running application. Thread-safe. */
public interface Services {
  /**
   * The one instance of a type, made on first use.
   *
   * @throws StartupException if nothing provides it, or it depends on itself
   */
  <T> T service(Class<T> type);

  /** The application's settings. */
  default Config config() {
    return service(Config.class);
  }

  /** The application's clock, which tests can set. */
  default Clock clock() {
    return service(Clock.class);
  }

  /**
   * A jOOQ context. While the calling thread is in a {@link #transaction} or a hook, its statements
   * are part of that transaction; otherwise each commits alone.
   */
  default DSLContext sql() {
    return service(DSLContext.class);
  }

  /**
   * Runs the work in a transaction, which an exception rolls back. Inside another, it is a
   * savepoint.
   */
  default <T> T transaction(Supplier<T> work) {
    return sql().transactionResult(configuration -> work.get());
  }

  /** Publishes an event; see {@link Events#publish}. */
  default void publish(Object event) {
    service(Events.class).publish(event);
  }
}
