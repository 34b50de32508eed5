package dev.trestle.internal.app;

import dev.trestle.config.Config;
import dev.trestle.internal.app.declare.TypedResources;
import dev.trestle.internal.base.settings.DatabaseSettings;
import dev.trestle.internal.base.settings.LimitSettings;
import dev.trestle.internal.base.text.Mention;
import dev.trestle.internal.rows.engine.Changes;
import dev.trestle.internal.rows.engine.Engine;
import dev.trestle.internal.rows.engine.JoinedInserts;
import dev.trestle.internal.rows.engine.JoinedReads;
import dev.trestle.internal.rows.engine.Streams;
import dev.trestle.internal.rows.model.ApiModel;
import dev.trestle.internal.rows.plan.Plans;
import dev.trestle.internal.rows.query.QueryLimits;
import dev.trestle.internal.store.catalog.Catalog;
import dev.trestle.internal.store.pool.Database;
import dev.trestle.internal.store.postgres.ConnectionInfo;
import dev.trestle.service.StartupException;
import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;

/** Joins the live catalog with what YAML and Java declare. */
final class Engines {
  private Engines() {}

  static Engine build(Project project, ConnectionInfo target, Database database) {
    Config config = project.config();
    List<String> schemas = config.get(DatabaseSettings.SCHEMAS);
    Catalog catalog = read(target, schemas);
    TypedResources typed = project.blueprint().resources;
    typed.requireCurrent(catalog);
    typed.declareIn(project.api(), schemas.get(0));
    project.blueprint().auth.declareIn(project.api());
    ApiModel model =
        ApiModel.build(catalog, project.api(), schemas.get(0), config.get(LimitSettings.PAGE_SIZE));
    QueryLimits limits =
        new QueryLimits(
            config.get(LimitSettings.FILTER_DEPTH),
            config.get(LimitSettings.FILTER_CONDITIONS),
            config.get(LimitSettings.FILTER_VALUES),
            config.get(LimitSettings.INCLUDE_DEPTH),
            config.get(LimitSettings.RESPONSE_ROWS));
    return new Engine(
        model,
        new Plans(model, limits),
        database,
        limits,
        typed.hooks(model),
        new Changes(model, database),
        new JoinedReads(),
        new JoinedInserts(),
        new Streams(config));
  }

  /**
   * One snapshot, so that a migration elsewhere cannot show us half a change. Compiling these
   * queries would cost more than running them.
   */
  private static Catalog read(ConnectionInfo target, List<String> schemas) {
    try (Connection connection = target.connect();
        Statement statement = connection.createStatement()) {
      connection.setAutoCommit(false);
      statement.execute(
          "set transaction isolation level repeatable read; set local jit = off;"
              + " set local quote_all_identifiers = off; set local standard_conforming_strings = on;"
              + " set local extra_float_digits = 1");
      try (ResultSet found =
          statement.executeQuery("select array_agg(nspname::text) from pg_catalog.pg_namespace")) {
        List<String> known =
            found.next() ? List.of((String[]) found.getArray(1).getArray()) : List.of();
        schemas.stream()
            .filter(schema -> !known.contains(schema))
            .findFirst()
            .ifPresent(
                schema -> {
                  throw new Mention(schema, "DATABASE_SCHEMAS").unknown("schema", known);
                });
      }
      Catalog catalog = Catalog.read(connection, schemas);
      connection.rollback();
      return catalog;
    } catch (SQLException e) {
      throw new StartupException("Cannot read the catalog of " + target + ": " + e.getMessage(), e);
    }
  }
}
