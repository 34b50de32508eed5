package dev.trestle.service;

import dev.trestle.config.Config;
import java.time.Clock;
import java.util.function.Supplier;
import org.jooq.DSLContext;
import org.jooq.Record;
import org.jooq.Table;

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

  /** Like {@link #transaction}, for work that has no result. */
  default void runInTransaction(Runnable work) {
    sql().transaction(configuration -> work.run());
  }

  /** A table's rows for Trestle itself, which passes every access rule and reaches every column. */
  default <R extends Record> TableRows<R> systemRows(Table<R> table) {
    return service(TableRows.Source.class).open(table, this, true);
  }

  /** Publishes an event; see {@link Events#publish}. */
  default void publish(Object event) {
    service(Events.class).publish(event);
  }
}
