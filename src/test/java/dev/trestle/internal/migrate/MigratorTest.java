package dev.trestle.internal.migrate;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.trestle.internal.postgres.ConnectionInfo;
import dev.trestle.internal.postgres.ScratchPostgres;
import dev.trestle.service.StartupException;
import dev.trestle.support.Answers;
import dev.trestle.support.Projects;
import java.nio.charset.StandardCharsets;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

class MigratorTest {
  private static final AtomicInteger DATABASES = new AtomicInteger();
  private static ScratchPostgres server;

  private final Path folder = Projects.temporary();
  private final MigrationSource source = MigrationSource.of(folder);
  private Optional<Map<String, String>> placeholders = Optional.empty();
  private ConnectionInfo database;
  private Migrator migrator;

  @BeforeAll
  static void start() {
    server = new ScratchPostgres();
  }

  @AfterAll
  static void stop() {
    server.close();
  }

  @BeforeEach
  void connect() throws SQLException {
    database = server.connection();
    String name = "d" + DATABASES.incrementAndGet();
    ask("create database " + name);
    database = database.withDatabase(name);
    migrator = new Migrator(database, true);
    migrator.migrateOwn();
  }

  @AfterEach
  void disconnect() {
    migrator.close();
  }

  private String ask(String sql) throws SQLException {
    try (Connection connection = database.connect();
        Statement statement = connection.createStatement()) {
      return statement.execute(sql) && statement.getResultSet().next()
          ? statement.getResultSet().getString(1)
          : "";
    }
  }

  private String tables() throws SQLException {
    return ask(
        "select coalesce(string_agg(tablename, ' ' order by tablename), '') from pg_tables where schemaname = 'public'");
  }

  private List<String> migrate(String... files) {
    return migrator.migrate(
        new MigrationSource(Projects.write(folder, files), placeholders), Integer.MAX_VALUE);
  }

  static Stream<Arguments> layouts() {
    String a = "create table a (id int primary key);";
    String b = "create table b (id int references a);";
    return Stream.of(
        layout("by hand", false, "2_a.sql", a, "10_b.sql", b),
        layout(
            "Drizzle",
            false,
            "0000_a.sql",
            a + "\n--> statement-breakpoint\ncreate index on a (id);--> statement-breakpoint",
            "0001_b.sql",
            b,
            "meta/_journal.json",
            "{}"),
        layout("Flyway", true, "V1__a.sql", a, "V1.1__b.sql", b, "U1.1__b.sql", "drop table b"),
        layout(
            "golang-migrate",
            true,
            "1_a.up.sql",
            a,
            "1_a.down.sql",
            "drop table a",
            "2_b.up.sql",
            "BEGIN;\n" + b + "\nCOMMIT;",
            "2_b.down.sql",
            "drop table b"),
        layout(
            "dbmate",
            true,
            "20260101120000_a.sql",
            "-- migrate:up\n" + a + "\n-- migrate:down\ndrop table a;",
            "20260102120000_b.sql",
            "-- migrate:up transaction:false\n" + b + "\n\n-- migrate:down\ndrop table b;"),
        layout(
            "goose",
            true,
            "00001_a.sql",
            "-- +goose Up\n-- +goose StatementBegin\n"
                + a
                + "\ndo $$ begin perform 1; end $$;\n-- +goose StatementEnd\n-- +goose Down\ndrop table a;",
            "00002_b.sql",
            "-- +goose NO TRANSACTION\n-- +goose Up\n"
                + b
                + "\ncreate index concurrently on b (id);\n-- +goose Down\ndrop table b;"),
        layout(
            "Prisma",
            false,
            "20260101120000_a/migration.sql",
            "-- CreateTable\n" + a,
            "20260102120000_b/migration.sql",
            b,
            "migration_lock.toml",
            "provider = \"postgresql\""),
        layout(
            "Diesel",
            true,
            "00000000000000_diesel_initial_setup/up.sql",
            "select 1",
            "2026-01-01-120000_a/up.sql",
            a,
            "2026-01-01-120000_a/down.sql",
            "drop table a",
            "2026-01-02-120000-0000_b/up.sql",
            b,
            "2026-01-02-120000-0000_b/down.sql",
            "drop table b",
            ".keep",
            ""),
        layout(
            "node-pg-migrate",
            true,
            "1_a.sql",
            "-- Up Migration\n" + a,
            "2_b.sql",
            "-- Down Migration\ndrop table b;\n--- up migration\n" + b),
        layout(
            "MyBatis",
            true,
            "1_a.sql",
            a + "\n-- //@UNDO\ndrop table a;",
            "2_b.sql",
            "-- // b\n" + b + "\n--//@UNDO\ndrop table b;"),
        layout(
            "tern",
            true,
            "001_a.sql",
            a,
            "002_b.sql",
            b + "\n---- create above / drop below ----\ndrop table b;"),
        layout(
            "Play",
            true,
            "1.sql",
            "# Users\n# --- !Ups\n"
                + a
                + "do $$ begin perform 1;; end $$;\n# --- !Downs\ndrop table a;",
            "2.sql",
            "-- !Ups\n" + b + "\n-- !Downs\ndrop table b;"),
        layout(
            "Micrate",
            true,
            "1_a.sql",
            a,
            "2_b.sql",
            "-- +micrate Up\n" + b + "\n-- +micrate Down\ndrop table b;"),
        layout(
            "Atlas",
            true,
            "1_a.sql",
            a,
            "2_b.sql",
            "-- atlas:txtar\n\n-- migration.sql --\n" + b + "\n-- down.sql --\ndrop table b;",
            "atlas.sum",
            ""),
        layout(
            "db-migrate", true, "1-a-up.sql", a, "2-b-up.sql", b, "2-b-down.sql", "drop table b"),
        layout("yoyo", true, "1_a.sql", a, "2_b.sql", b, "2_b.rollback.sql", "drop table b"),
        layout(
            "Postgrator", true, "001.do.a.sql", a, "002.do.sql", b, "002.undo.sql", "drop table b"),
        layout(
            "numbered folders",
            true,
            "0/02_a.up.sql",
            a,
            "1/01_b.up.sql",
            b,
            "1/01_b.down.sql",
            "-- Down Migration\ndrop table b"),
        layout(
            "a rollback folder",
            false,
            "V1__a.sql",
            a,
            "V2__b.sql",
            b,
            "rollback/V2__b.sql",
            "drop table b",
            "afterClean.sql",
            "drop table a"),
        layout(
            "a dump",
            false,
            "structure.sql",
            "\\restrict x\nCREATE DATABASE old;\n\\c old\nselect set_config('search_path', '', false);\ncreate table public.a (id int primary key);\n"
                + "ALTER TABLE public.a OWNER TO \"App Owner\";\nGRANT SELECT ON public.a TO reader, writer;\nCOPY public.a (id) FROM stdin;\n1\n\\.\n\\unrestrict x\n",
            "0000_b.sql",
            b));
  }

  private static Arguments layout(String tool, boolean reversible, String... files) {
    return Arguments.of(tool, reversible, files);
  }

  @ParameterizedTest(name = "{0}")
  @MethodSource("layouts")
  void appliesEachLayoutOnce(String tool, boolean reversible, String[] files) throws SQLException {
    migrate(files);
    assertThat(tables()).isEqualTo("a b");
    assertThat(migrate()).isEmpty();
    if (reversible) {
      migrator.down(source);
      assertThat(tables()).isEqualTo("a");
      assertThat(migrate()).hasSize(1);
    } else {
      assertThatThrownBy(() -> migrator.down(source)).hasMessageContaining("no down half");
    }
  }

  @Test
  void sqlStaysPlainSql() throws SQLException {
    migrate(
        "1_a.sql",
        """
        create table a (t text); /* nested /* comment; */ */
        insert into a select '${x} ? :name {fn a}' || E'\\';' where '{"k":1}'::jsonb ? 'k';
        create function f(x int) returns int language sql begin atomic select case when x > 0 then 1 end; end;
        create rule r as on delete to a do instead (select 1; select 2);
        create extension citext; create extension pgcrypto; create extension pg_trgm;
        create extension "uuid-ossp"; create extension btree_gist; create extension ltree;
        """);
    assertThat(ask("select t || f(1) from a")).isEqualTo("${x} ? :name {fn a}';1");
  }

  @Test
  void aFailedFileLeavesNothingAndNamesItsLine() throws SQLException {
    assertThatThrownBy(
            () ->
                migrate(
                    "1_a.sql",
                    "create table a ();",
                    "2_b.sql",
                    "begin;\ncreate table b ();\ncommit;\ncreate table c (\n  id nonsense\n);"))
        .hasMessageContainingAll(
            "2_b.sql",
            "line 5",
            "type \"nonsense\" does not exist",
            "Nothing of this file",
            "1_a.sql was applied");
    assertThat(tables()).isEqualTo("a");
    assertThatThrownBy(() -> migrate("2_b.sql", "create extension postgis;"))
        .hasMessageContaining("postgis");
    assertThatThrownBy(
            () -> migrate("2_b.sql", "create table b (n int);\ncopy b from stdin;\n1\nx\n\\.\n"))
        .hasMessageContaining("line 4");
  }

  @Test
  void aFailureOutsideATransactionSaysWhatRemainsAndCanBeMended() {
    assertThatThrownBy(
            () ->
                migrate(
                    "1_a.sql",
                    "select 1;",
                    "2_b.sql",
                    "create table if not exists b (id int);\ncreate index concurrently on b (nope);"))
        .hasMessageContainingAll("line 2", "may remain");
    assertThat(
            migrate(
                "2_b.sql",
                "create table if not exists b (id int);\ncreate index concurrently on b (id);"))
        .containsExactly("2_b.sql");
  }

  @Test
  void stopsWhenTheFolderContradictsTheHistory() throws Exception {
    migrate("1_a.sql", "create table a ();\n", "3_c.sql", "create table c ();");
    assertThat(migrate("1_a.sql", "\uFEFFcreate table a ();\r\n")).isEmpty();
    assertThatThrownBy(() -> migrate("1_a.sql", "create table z ();"))
        .hasMessageContainingAll("1_a.sql has changed", "migrate create", "migrate down");
    assertThatThrownBy(() -> migrate("1_a.sql", "create table a ();", "2_b.sql", "drop table a;"))
        .hasMessageContaining("2_b.sql is new, but older");
    Files.delete(folder.resolve("1_a.sql"));
    assertThatThrownBy(this::migrate)
        .hasMessageContaining("1_a.sql was applied, but its file is gone");
    assertThat(tables()).isEqualTo("a c");
  }

  @Test
  void aRepeatableFileRunsAgainWhenItChanges() throws SQLException {
    assertThat(
            migrate(
                "R__view.sql",
                "create or replace view v as select 1 from a",
                "V1__a.sql",
                "create table a as select 1"))
        .containsExactly("V1__a.sql", "R__view.sql");
    assertThat(migrate("R__view.sql", "create or replace view v as select 2 from a"))
        .containsExactly("R__view.sql");
    assertThat(migrate()).isEmpty();
    assertThat(ask("select * from v")).isEqualTo("2");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "V2_one_underscore.sql",
        "old/3_a.sql",
        "1_twin.sql",
        "5_a.down.sql",
        "afterConnect.sql"
      })
  void refusesAFileThatFitsNowhere(String name) {
    assertThatThrownBy(() -> migrate("1_a.sql", "select 1", name, "select 1"))
        .isInstanceOf(StartupException.class)
        .hasMessageContaining(name);
  }

  @Test
  void readsUtf16() throws Exception {
    Files.write(
        folder.resolve("1_a.sql"), "create table é ();\r\n".getBytes(StandardCharsets.UTF_16));
    migrate();
    assertThat(tables()).isEqualTo("é");
  }

  @Test
  void neverMigratesForeignTablesUnasked() throws SQLException {
    ask("create table a ()");
    assertThatThrownBy(
            () ->
                migrate(
                    "1_a.sql", "drop table a; create table z ();", "2_b.sql", "create table b ()"))
        .hasMessageContainingAll("migrate baseline", "MIGRATE_ON_START=false");
    assertThat(migrator.baseline(source, Optional.of("1"))).containsExactly("1_a.sql");
    assertThat(migrate()).containsExactly("2_b.sql");
    assertThat(tables()).isEqualTo("a b");
  }

  @Test
  void continuesFlywaysOwnHistory() {
    Projects.write(folder, "V1__a.sql", "create table a ();\n-- é\n");
    org.flywaydb.core.Flyway.configure()
        .dataSource(database.dataSource())
        .locations("filesystem:" + folder)
        .load()
        .migrate();
    assertThat(migrate("V2__b.sql", "create table b ();")).containsExactly("V2__b.sql");
    assertThat(
            org.flywaydb.core.Flyway.configure()
                .dataSource(database.dataSource())
                .locations("filesystem:" + folder)
                .load()
                .validateWithResult()
                .validationSuccessful)
        .isTrue();
  }

  @Test
  void twoNodesApplyEachFileOnce() {
    Projects.write(
        folder,
        "1_a.sql",
        "create table a (id int);",
        "2_b.sql",
        "create index concurrently on a (id);");
    List<List<String>> applied =
        Answers.concurrently(
            2,
            node -> {
              try (Migrator own = new Migrator(database, true)) {
                return own.migrate(source, Integer.MAX_VALUE);
              }
            });
    assertThat(applied.stream().flatMap(List::stream)).containsExactly("1_a.sql", "2_b.sql");
  }

  @Test
  void aNewFileWaitsUntilItIsWritten() {
    assertThat(
            migrate(
                "2024-01-15_a.sql",
                "select 1",
                "2024-02-01_b.sql",
                "-- migrate:up\n\n-- migrate:down\n"))
        .containsExactly("2024-01-15_a.sql");
    assertThat(migrate("2024-02-01_b.sql", "-- migrate:up\nselect 1"))
        .containsExactly("2024-02-01_b.sql");
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "-- Down",
        "-- ==== ROLLBACK ====",
        "--@undo",
        "/* down */",
        "-- +mig Down",
        "-- Down Migration",
        "-- migrate down",
        "-- pgmig:down"
      })
  void refusesAnUnknownMarkBeforeAnythingRuns(String mark) throws SQLException {
    assertThatThrownBy(
            () ->
                migrate(
                    "1_a.sql",
                    "create table a ();",
                    "2_b.sql",
                    "create table b ();\n" + mark + "\ndrop table b;"))
        .hasMessageContainingAll("2_b.sql line 2", "migrate:down");
    assertThat(tables()).isEmpty();
    migrate(
        "2_b.sql",
        "create table b ();\ndo $$ begin\n" + mark + "\nend $$;\n" + mark + "\n-- drop table b;");
    assertThat(tables()).isEqualTo("a b");
  }

  @Test
  void aHistoryOfFilesThatRanWholeStaysValid() throws SQLException {
    String marked = "-- Up Migration\ncreate table a ();\n-- Down Migration\ndrop table a;";
    Projects.write(
        folder, "V1__a.sql", marked, "V2__b.sql", "create table b ();\n-- Down\nselect 1;");
    org.flywaydb.core.Flyway.configure()
        .dataSource(database.dataSource())
        .locations("filesystem:" + folder)
        .load()
        .migrate();
    assertThat(migrate("V3__c.sql", marked.replace(" a", " c"))).containsExactly("V3__c.sql");
    assertThat(tables()).isEqualTo("b c flyway_schema_history");
    try (Connection connection = database.connect()) {
      assertThat(
              new Comparison(
                      MigrationFolder.read(folder).migrations(),
                      History.ofProject(connection).read(connection))
                  .undoneAtOnce())
          .extracting(file -> file.up().file())
          .containsExactly("V1__a.sql");
    }
  }

  @ParameterizedTest
  @ValueSource(
      strings = {
        "drop schema public cascade; create schema public; create table u as select 'ok'",
        "create schema a; begin; set local search_path = a; create table t (); commit; create table u as select 'ok'",
        "begin; create temp table u () on commit drop; commit; create table u as select 'ok'; select from u where u.* is null",
        "create table p (id int primary key); create table c (p int references p deferrable initially deferred);"
            + " begin; insert into c values (1); insert into p values (1); commit; alter table c add n int; create table u as select 'ok'",
        "create type e as enum (); commit; alter type e add value 'ok'; create table u as select 'ok'::e",
        "do $$ begin create table u as select 'ok'; commit; end $$",
        "set datestyle = 'SQL, DMY'; create table u as select 'ok' where '03/04/2026'::date = '2026-04-03' and '2026-04-03'::date::text = '03/04/2026'",
        "create temp table scratch as select 'ok'; create table u as table scratch"
      })
  void aFileGivesWhatItGivesInPsql(String sql) throws SQLException {
    migrate("1_a.sql", "create temp table scratch (); set datestyle = german;", "2_b.sql", sql);
    assertThat(ask("select * from public.u")).isEqualTo("ok");
  }

  @Test
  void placeholdersAndCallbacksWorkAsInFlyway() throws SQLException {
    Projects.write(
        folder,
        "V1__a.sql",
        "create table ${flyway:defaultSchema}.log_${Name} (id serial, t text);",
        "V2__b.sql",
        "insert into log_x (t) values ('${name}');",
        "R__c.sql",
        "insert into log_x (t) values ('again ${turn}');",
        "afterEachMigrate.sql",
        "insert into log_x (t) values ('each');",
        "hooks/afterMigrate__log.sql",
        "insert into log_x (t) values ('after');");
    assertThatThrownBy(this::migrate)
        .hasMessageContainingAll(
            "${Name} in V1__a.sql line 1",
            "${flyway:defaultSchema}",
            "placeholders: {Name: VALUE}");
    placeholders = Optional.of(Map.of("name", "x"));
    assertThatThrownBy(this::migrate).hasMessageContaining("${turn} in R__c.sql");
    assertThat(tables()).isEmpty();
    placeholders = Optional.of(Map.of("name", "x", "turn", "1"));
    migrate();
    assertThat(migrate()).isEmpty();
    placeholders = Optional.of(Map.of("name", "x", "turn", "2"));
    assertThat(migrate()).containsExactly("R__c.sql");
    assertThat(ask("select string_agg(t, ',' order by id) from log_x"))
        .isEqualTo("each,x,each,again 1,each,after,after,again 2,each,after");
  }

  @ParameterizedTest
  @CsvSource({
    "master.xml, <databaseChangeLog/>, Liquibase",
    "changes/users.sql, --liquibase formatted sql, Liquibase",
    "sqitch.plan, %project=a, Sqitch",
    "2_b.go, package migrations, in code",
    "2_b.sql, \\i other.sql, psql"
  })
  void refusesWhatOnlyAnotherToolCanRun(String file, String text, String named)
      throws SQLException {
    assertThatThrownBy(() -> migrate("1_a.sql", "create table a ();", file, text))
        .hasMessageContainingAll(file, named);
    assertThat(tables()).isEmpty();
  }
}
