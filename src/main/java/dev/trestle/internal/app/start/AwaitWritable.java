package dev.trestle.internal.app.start;

import dev.trestle.internal.app.project.DatabaseServer;
import dev.trestle.internal.base.threads.Threads;
import dev.trestle.internal.store.migrate.Migrator;
import dev.trestle.internal.store.migrate.OwnSchema;
import dev.trestle.internal.store.migrate.Platform;
import dev.trestle.service.StartupException;
import java.time.Duration;
import java.util.concurrent.ScheduledExecutorService;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * For a node that started on a read-only database: turns on what needs the schema {@code trestle}
 * once that can be written.
 */
final class AwaitWritable implements AutoCloseable {
  private static final Logger LOG = LoggerFactory.getLogger(AwaitWritable.class);

  private final ScheduledExecutorService timer = Threads.timer("writable");

  AwaitWritable(DatabaseServer server, OwnSchema schema) {
    Threads.every(timer, Duration.ofSeconds(2), () -> look(server, schema));
  }

  /** On a new connection, since a session keeps the defaults that it began with. */
  private void look(DatabaseServer server, OwnSchema schema) {
    try (Migrator migrator = server.migrator(Platform.PLAIN)) {
      schema.found(migrator.migrateOwn());
    } catch (StartupException e) {
      LOG.debug("The database cannot be asked: {}", e.getMessage());
    }
    if (schema.isUsable()) {

      LOG.info("The database takes writes, so what needs the schema trestle is on");
    }
    if (!schema.isReadOnly()) {
      timer.shutdown();
    }
  }

  @Override
  public void close() {
    timer.shutdownNow();
  }
}
