package dev.trestle.internal.migrate;

import dev.trestle.internal.postgres.ConnectionInfo;
import dev.trestle.service.StartupException;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import org.flywaydb.core.Flyway;
import org.flywaydb.core.api.CoreMigrationType;
import org.flywaydb.core.api.FlywayException;
import org.flywaydb.core.api.MigrationVersion;
import org.flywaydb.core.api.executor.Context;
import org.flywaydb.core.api.executor.MigrationExecutor;
import org.flywaydb.core.api.resolver.MigrationResolver;
import org.flywaydb.core.api.resolver.ResolvedMigration;
import org.flywaydb.core.internal.jdbc.Results;
import org.flywaydb.core.internal.resolver.ResolvedMigrationImpl;
import org.flywaydb.database.postgresql.PostgreSQLConfigurationExtension;

/** Hands migrations to Flyway, which runs each with its history row in one transaction. */
final class FlywayRun {
  private FlywayRun() {}

  /** With {@code execute} off, the migrations are only recorded. */
  static void apply(
      ConnectionInfo database,
      History history,
      List<Migration> migrations,
      boolean ownServer,
      boolean execute) {
    List<ResolvedMigration> resolved =
        migrations.stream().map(migration -> resolve(migration, ownServer)).toList();
    MigrationResolver resolver = context -> resolved;
    try {
      var flyway = Flyway.configure(FlywayRun.class.getClassLoader());
      // Flyway's usual lock is an open transaction, for which CREATE INDEX CONCURRENTLY would wait
      // forever.
      flyway
          .getConfigurationExtension(PostgreSQLConfigurationExtension.class)
          .setTransactionalLock(false);
      flyway
          .dataSource(database.dataSource())
          .defaultSchema(history.schema())
          .table(history.table())
          .createSchemas(false)
          .resolvers(resolver)
          .skipDefaultResolvers(true)
          .skipDefaultCallbacks(true)
          .locations(new String[0])
          .baselineOnMigrate(false)
          .validateOnMigrate(false)
          .skipExecutingMigrations(!execute)
          .loggers("slf4j")
          .load()
          .migrate();
    } catch (FlywayException e) {
      for (Throwable cause = e; cause != null; cause = cause.getCause()) {
        if (cause instanceof StartupException explained) {
          throw explained;
        }
      }
      throw new StartupException("Migrating failed: " + e.getMessage(), e);
    }
  }

  private static ResolvedMigration resolve(Migration migration, boolean ownServer) {
    Script up = migration.up();
    MigrationVersion version =
        migration.version() == null ? null : MigrationVersion.fromVersion(migration.id());
    return new ResolvedMigrationImpl(
        version,
        migration.description(),
        up.file(),
        up.checksum(),
        null,
        CoreMigrationType.SQL,
        up.file(),
        new Execution(new ScriptRun(up, ownServer)));
  }

  private record Execution(ScriptRun script) implements MigrationExecutor {
    @Override
    public List<Results> execute(Context context) throws SQLException {
      Connection connection = context.getConnection();
      try {
        script.run(connection);
      } catch (StartupException e) {
        abandonOpenTransaction(connection);
        throw e;
      }
      return List.of();
    }

    /** A script that runs outside our transaction may have failed inside one of its own. */
    private void abandonOpenTransaction(Connection connection) throws SQLException {
      if (!script.isTransactional()) {
        try (Statement statement = connection.createStatement()) {
          statement.execute("rollback");
        }
      }
    }

    @Override
    public boolean canExecuteInTransaction() {
      return script.isTransactional();
    }

    @Override
    public boolean shouldExecute() {
      return true;
    }
  }
}
