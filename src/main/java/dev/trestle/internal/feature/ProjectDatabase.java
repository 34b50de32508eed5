package dev.trestle.internal.feature;

import dev.trestle.config.Config;
import dev.trestle.internal.store.migrate.MigrationSource;
import dev.trestle.internal.store.migrate.Migrator;
import dev.trestle.internal.store.postgres.DataDir;
import dev.trestle.internal.store.postgres.EmbeddedPostgres;
import dev.trestle.service.StartupException;
import java.nio.file.Files;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * A project's database and migrations, for commands that work on them as a whole. Nothing is open
 * until it is asked for.
 */
public interface ProjectDatabase {
  /** Only the settings of the process and of the database. */
  Config config();

  DataDir dataDir();

  MigrationSource migrations();

  /** Opens the one that a start would serve. */
  void migrating(Consumer<Migrator> work);

  /** Opens the embedded one, which must exist, whatever {@code DATABASE_URL} says. */
  default EmbeddedPostgres embedded() {
    if (!Files.isDirectory(dataDir().path().resolve("postgres"))) {
      throw new StartupException(
          "There is no embedded database in " + dataDir().path() + ". Check DATA_DIR.");
    }
    return EmbeddedPostgres.open(dataDir(), Optional::empty);
  }
}
