package dev.trestle.internal.app.start;

import dev.trestle.internal.app.project.DatabaseServer;
import dev.trestle.internal.app.project.Project;
import dev.trestle.internal.base.text.Names;
import dev.trestle.internal.rows.model.ApiSpec;
import dev.trestle.internal.store.catalog.Catalog;
import dev.trestle.internal.store.catalog.TableInfo;
import dev.trestle.internal.store.catalog.TableName;
import dev.trestle.internal.store.migrate.MigrationSource;
import dev.trestle.internal.store.migrate.Migrator;
import dev.trestle.internal.store.postgres.ConnectionInfo;
import dev.trestle.internal.store.postgres.ScratchPostgres;
import dev.trestle.service.StartupException;
import java.util.List;
import java.util.Optional;
import org.jooq.Table;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Finds out, before any migration is applied, whether the generated classes would fit the database
 * afterwards.
 */
record Preflight(Project project, DatabaseServer server) {
  private static final Logger LOG = LoggerFactory.getLogger(Application.class);

  void requireFit() {
    List<String> pending =
        project.typed().tables().isEmpty() || !project.migratesOnStart()
            ? List.of()
            : server.pending(project);
    if (pending.isEmpty()) {
      return;
    }
    MigrationSource source = project.migrations();
    try {
      if (!project.typed().areGeneratedFrom(source.fingerprint())) {
        rehearse(source).ifPresent(project.typed()::requireCurrent);
      }
      // What was changed by hand shows only in the database itself, and only where no migration is
      // about to change it.
      Catalog now = catalog(server.direct());
      String coming = source.text(pending::contains);
      project
          .typed()
          .requireCurrent(
              now,
              table ->
                  source.changelog().isEmpty()
                      && now.table(TableName.of(table))
                          .filter(live -> !live.view() && !mayChange(coming, table, live))
                          .isPresent());
    } catch (StartupException e) {
      throw new StartupException(e.getMessage() + "\nNo migration was applied.", e);
    }
  }

  private static boolean mayChange(String sql, Table<?> table, TableInfo live) {
    return Names.mentions(sql, table.getName())
        || !live.ancestors().isEmpty()
        || live.partitionOf() != null
        || sql.matches("(?is).*\\b(type|domain|cascade|execute|call|perform|select)\\b.*");
  }

  /**
   * Empty where a scratch database cannot run them. The check after the migrations still holds
   * then.
   */
  private Optional<Catalog> rehearse(MigrationSource source) {
    try (ScratchPostgres scratch = new ScratchPostgres();
        Migrator migrator = Migrator.ofOwnServer(scratch.connection(), source.platform())) {
      migrator.migrateOwn();
      migrator.migrate(source, Integer.MAX_VALUE);
      return Optional.of(catalog(scratch.connection()));
    } catch (StartupException e) {
      LOG.warn(
          "The generated classes are not known to be those of these migrations, which cannot be tried first: {}",
          e.getMessage());
      return Optional.empty();
    }
  }

  private Catalog catalog(ConnectionInfo database) {
    return Catalog.read(database, new ApiSpec().scope(project.schemas()));
  }
}
