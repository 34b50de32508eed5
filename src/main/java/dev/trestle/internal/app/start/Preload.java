package dev.trestle.internal.app.start;

import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.base.threads.Threads;
import dev.trestle.internal.store.tables.Tables;
import io.javalin.Javalin;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import org.jooq.Field;
import org.jooq.SQLDialect;
import org.jooq.impl.DSL;

/** Loads the large libraries on another core, while the start waits for the database. */
final class Preload {
  private final CompletableFuture<?> jooq;

  Preload() {
    Executor thread = work -> Threads.named("preload").newThread(work).start();
    jooq = CompletableFuture.runAsync(Preload::renderStatement, thread);
    thread.execute(
        () -> {
          jooq.join();
          Json.mapper();
          // The watcher would log that this one was never started.
          Javalin.create(config -> config.startup.startupWatcherEnabled = false);
          loadJetty();
        });
  }

  /** jOOQ's classes initialize one another, so two threads that begin to use it can deadlock. */
  void awaitJooq() {
    jooq.join();
  }

  /** These look up JMX, and build large tables of headers. */
  private static void loadJetty() {
    new org.eclipse.jetty.server.Server()
        .addBean(new org.eclipse.jetty.ee10.servlet.ServletContextHandler(1));
    org.eclipse.jetty.http.HttpParser.CACHE.isEmpty();
    new org.eclipse.jetty.http.HttpGenerator().reset();
    org.eclipse.jetty.http.DateGenerator.formatDate(0);
  }

  private static void renderStatement() {
    Field<Object> field = DSL.field(DSL.name("a"));
    DSL.using(SQLDialect.POSTGRES)
        .render(
            DSL.select(field, DSL.count())
                .from(DSL.selectFrom(Tables.RUNS).asTable())
                .where(field.eq(1))
                .orderBy(field.desc())
                .limit(1));
  }
}
