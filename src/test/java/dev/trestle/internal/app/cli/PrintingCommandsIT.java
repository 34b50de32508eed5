package dev.trestle.internal.app.cli;

import static org.assertj.core.api.Assertions.assertThat;

import com.fasterxml.jackson.databind.JsonNode;
import dev.trestle.Module;
import dev.trestle.Trestle;
import dev.trestle.internal.base.json.Json;
import dev.trestle.internal.store.postgres.ConnectionInfo;
import dev.trestle.internal.store.postgres.DataDir;
import dev.trestle.internal.store.postgres.EmbeddedPostgres;
import dev.trestle.internal.store.postgres.ScratchPostgres;
import dev.trestle.support.Jar;
import dev.trestle.support.Projects;
import dev.trestle.worker.Jobs;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import org.jooq.impl.DSL;
import org.junit.jupiter.api.Test;

/** A command that only prints changes no database, and creates none. */
class PrintingCommandsIT {
  private static final String TABLE =
      "create table t (id int primary key, old text); insert into t values (1, 'kept');";

  /** A catalog row that is written again gets a new xmin, even if it says the same. */
  private static final String STATE =
      """
      select concat_ws(' ',
        (select string_agg(oid || ':' || xmin, ' ' order by oid) from pg_namespace),
        (select string_agg(oid || ':' || xmin, ' ' order by oid) from pg_proc where oid > 16383),
        (select string_agg(rolname, ' ' order by oid) from pg_roles),
        (select string_agg(attrelid || attname, ' ' order by attrelid, attnum) from pg_attribute where attrelid > 16383),
        (select string_agg(t::text, ' ' order by id) from t))""";

  private final Path project = Projects.write(Projects.of(TABLE, ""), "t.csv", "id\n2\n");

  /** Has a service that needs the schema trestle. */
  public static final class WithJobs implements Module {
    @Override
    public void configure(Trestle.Builder app) {
      app.provide(
          StringBuilder.class, all -> new StringBuilder(all.service(Jobs.class).toString()));
    }
  }

  private static String sql(ConnectionInfo database, String sql) throws SQLException {
    try (Connection connection = database.connect()) {
      return String.valueOf(DSL.using(connection).fetchValue(sql));
    }
  }

  private Jar run(Map<String, String> settings, String command) {
    return Jar.run(project, settings, command.split(" "));
  }

  private void addPendingDrop() {
    Projects.write(
        project,
        "db/migrations/002_drop.sql",
        "alter table t drop column old, add column fresh text");
  }

  private void assertPrintsWithTheDropPending(Map<String, String> settings) {
    assertThat(run(settings, "export t").result()).isEqualTo("id,old\r\n1,kept");
    assertThat(run(settings, "migrate status").result()).endsWith("pending       002_drop.sql");
    assertThat(run(settings, "import t t.csv --dry-run").failure())
        .contains("002_drop.sql is pending", "Run migrate first");
    run(settings, "db url").result();
    run(settings, "config").result();
  }

  @Test
  void aServerKeepsItsPendingMigration() throws SQLException {
    try (ScratchPostgres server = new ScratchPostgres()) {
      Map<String, String> settings = Map.of("DATABASE_URL", server.connection().url().reveal());
      run(settings, "migrate").result();
      addPendingDrop();
      String before = sql(server.connection(), STATE);
      assertPrintsWithTheDropPending(settings);
      for (String command : List.of("openapi", "check")) {
        assertThat(run(settings, command).failure())
            .contains("002_drop.sql is pending", "MIGRATE_ON_START=false");
      }
      assertThat(sql(server.connection(), STATE)).isEqualTo(before);
    }
  }

  @Test
  void aServerGetsNoSchemaOfTrestles() throws SQLException {
    try (ScratchPostgres server = new ScratchPostgres();
        Connection connection = server.connection().connect()) {
      DSL.using(connection).execute(TABLE);
      Map<String, String> settings =
          Map.of("DATABASE_URL", server.connection().url().reveal(), "MIGRATE_ON_START", "false");
      String before = sql(server.connection(), STATE);
      JsonNode document = Json.parse(run(settings, "openapi").result());
      assertThat(document.get("paths").get("/api/t").fieldNames())
          .toIterable()
          .contains("get", "post");
      assertThat(run(settings, "export t").result()).isEqualTo("id,old\r\n1,kept");
      assertThat(run(settings, "import t t.csv --dry-run").result())
          .isEqualTo("{\"imported\":1,\"dryRun\":true}");
      assertThat(run(settings, "migrate status").result())
          .isEqualTo("pending       001_schema.sql");
      assertThat(sql(server.connection(), STATE)).isEqualTo(before);
    }
  }

  @Test
  void theEmbeddedDatabaseKeepsItsPendingMigration() throws SQLException {
    Projects.write(
        project,
        "db/migrations/afterMigrate.sql",
        "insert into t (id) select max(id) + 100 from t where to_regclass('by_hand') is not null having count(*) > 0");
    run(Map.of(), "migrate").result();
    try (EmbeddedPostgres server =
            EmbeddedPostgres.open(new DataDir(project.resolve(".trestle")), Optional::empty);
        Connection connection = server.connection().connect()) {
      DSL.using(connection).execute("create table by_hand (id int primary key)");
      String before = sql(server.connection(), STATE);
      assertThat(run(Map.of(), "openapi").result()).contains("/api/by");
      addPendingDrop();
      assertThat(run(Map.of(), "openapi").result()).contains("\"fresh\"");
      Projects.write(project, "db/api.yaml", "rowSecurity: supabase");
      run(Map.of(), "migrate status").result();
      Projects.write(project, "db/api.yaml", "");
      assertPrintsWithTheDropPending(Map.of());
      run(Map.of(), "check").result();
      assertThat(sql(server.connection(), STATE)).isEqualTo(before);
    }
  }

  @Test
  void noEmbeddedDatabaseIsCreated() {
    assertThat(run(Map.of(), "openapi").result()).contains("/api/t");
    assertThat(run(Map.of(), "migrate status").result()).isEqualTo("pending       001_schema.sql");
    assertThat(run(Map.of(), "import t t.csv --dry-run").result()).contains("dryRun");
    for (String command : List.of("export t", "db url")) {
      assertThat(run(Map.of(), command).failure()).contains("There is no database", "migrate");
    }
    assertThat(project.resolve(".trestle/postgres")).doesNotExist();
  }

  @Test
  void anApplicationWhoseServicesNeedTrestlesSchemaIsExported() {
    Projects.write(project, "db/api.yaml", "modules: ['" + WithJobs.class.getName() + "']");
    run(Map.of(), "migrate").result();
    assertThat(run(Map.of(), "export t").result()).isEqualTo("id,old\r\n1,kept");
  }
}
