package dev.trestle.internal.store.postgres;

import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.base.threads.Threads;
import dev.trestle.service.StartupException;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.Optional;
import java.util.concurrent.ScheduledExecutorService;

/**
 * Puts a new database in the place of the embedded one, inside its server, so that running nodes
 * just connect again.
 */
public record DatabaseSwap(ConnectionInfo current) {
  private static final String DRAFT = "trestle_draft";

  /** An empty database that nobody uses yet. One that an earlier try has left is dropped. */
  public ConnectionInfo draft(Optional<String> locale) {
    discardDraft();
    run(
        "create database "
            + DRAFT
            + " template template0 encoding 'UTF8' locale 'C' locale_provider "
            + locale
                .map(name -> "icu icu_locale " + Names.literal(name))
                .orElse("builtin builtin_locale 'C.UTF-8'"));
    return current.withDatabase(DRAFT);
  }

  public void discardDraft() {
    run("drop database if exists " + DRAFT + " with (force)");
  }

  /**
   * The draft takes over, and the old one gets another name. Both names change in one transaction.
   * A rename keeps new sessions out, and waits for the others to end.
   */
  public void promote(String outgoing) {
    ScheduledExecutorService timer = Threads.timer("swap");
    try {
      Threads.every(
          timer,
          Duration.ofMillis(50),
          () ->
              run(
                  "select pg_terminate_backend(pid) from pg_stat_activity where datname in ("
                      + Names.literal(current.database())
                      + ", "
                      + Names.literal(DRAFT)
                      + ") and not exists (select from pg_database where datname = "
                      + Names.literal(outgoing)
                      + ")"));
      run(rename(current.database(), outgoing) + rename(DRAFT, current.database()));
    } finally {
      timer.shutdown();
    }
  }

  private static String rename(String from, String to) {
    return "alter database " + Names.quote(from) + " rename to " + Names.quote(to) + ";";
  }

  private void run(String sql) {
    try (Connection admin = current.withDatabase("template1").connect()) {
      PlainSql.execute(admin, sql);
    } catch (SQLException e) {
      throw new StartupException("Cannot replace the embedded database: " + e.getMessage(), e);
    }
  }
}
